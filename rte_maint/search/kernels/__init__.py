"""The compiled moves, and what they cost."""
