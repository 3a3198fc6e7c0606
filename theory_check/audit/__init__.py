"""The `audit` command: from a user's table to a report. Only the command line imports this package."""
