"""Simulated annealing on the true risk of a grid, for which risks do not add up."""
