"""Instances, from RTE's JSON or from Python's values."""
