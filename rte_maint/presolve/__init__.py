"""Removes the starts that no method needs, and the rules that can then never bind."""
