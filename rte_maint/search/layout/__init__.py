"""Lays an instance out for the kernels."""
