"""How each family of constraints is checked, and which rows it gives a MILP.

The rows have modules of their own, as SciPy is slow to load.
"""
