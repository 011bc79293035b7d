"""Open a file of any table format, and split it into cells."""
