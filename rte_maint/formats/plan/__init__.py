"""Solution files, plans in spreadsheets, and a run's JSON."""
