"""Reads a year from a workbook, a sheet at a time, and accounts for all that it holds."""
