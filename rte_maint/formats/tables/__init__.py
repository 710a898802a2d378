"""The cells of separated values and of workbooks."""
