"""Questions that take many runs: each is a thin layer over `solve`."""
