"""The HTML page and the CSV of a schedule."""
