"""The instance as arrays, and the exact evaluation of a schedule."""
