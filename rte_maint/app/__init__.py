"""`rte-plan`: the page, with the checker and a warm solver behind it."""
