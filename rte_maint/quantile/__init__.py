"""Inequalities and separation for `y >= Q_k(Ax)`, where Q_k is the k-th largest entry.

Functions take A as `columns`, with a row per variable and a column per scenario, and k as `rank`.
"""
