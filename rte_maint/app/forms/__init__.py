"""The forms of `rte-plan`: their fields, their checks, and the edits that they make."""
