"""The planner's files: what they say, and all that the app writes to them."""
