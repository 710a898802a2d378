"""The step from a year to its problem, and the way back: from starts to names and words."""
