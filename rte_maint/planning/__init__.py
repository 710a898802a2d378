"""Changing a plan that is in force, and explaining where an intervention sits."""
