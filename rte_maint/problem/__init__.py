"""The problem: frozen arrays, and what can be worked out from them. It has no name and no date.

Everything counts from zero here.
"""
