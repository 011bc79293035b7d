"""Fill in the missing values of a table."""
