"""Cuts from pricing the sets of lists that fit in a period."""
