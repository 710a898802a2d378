"""Options, progress display and exit statuses of the commands."""
