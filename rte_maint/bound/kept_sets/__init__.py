"""Cuts from a branch and bound over the scenarios that a period keeps."""
