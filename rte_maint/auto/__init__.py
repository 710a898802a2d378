"""The strategy of `--method auto`: which stage and which process gets the time."""
