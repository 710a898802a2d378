"""Lower bounds for `auto`, from relaxations that need no LP solver."""
