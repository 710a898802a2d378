"""Why no schedule is valid, and what would help."""
