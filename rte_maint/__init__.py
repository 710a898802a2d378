"""A solver for RTE's grid maintenance planning problem (ROADEF/EURO 2020)."""
