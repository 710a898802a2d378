"""The root node of a large model."""
