"""The changes file."""
