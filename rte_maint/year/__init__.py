"""The year: all that a planner says, by name. It knows no solver and no file format.

Periods and starts count from zero here. Files and messages count from one.
"""
