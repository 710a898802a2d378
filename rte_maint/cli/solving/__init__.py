"""The parts of `rte-solve`."""
