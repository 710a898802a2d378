"""The rows that join a model while it is solved."""
