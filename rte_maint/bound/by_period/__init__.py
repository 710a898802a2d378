"""Cuts from enumerating the sets of heavy lists that fit in a period."""
