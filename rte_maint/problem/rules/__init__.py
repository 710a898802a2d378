"""The rules of a valid schedule, with one home for each kind.

A kind says there how it is checked, which starts it blocks, which rows it gives a MILP, how it
gives way in a repair, and how it is worded. Rows are apart, as SciPy is slow to load.
"""
