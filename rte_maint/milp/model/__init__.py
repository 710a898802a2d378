"""The columns and rows of each method, in numbers that suit a solver."""
