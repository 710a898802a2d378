"""Batches of runs, and their tables."""
