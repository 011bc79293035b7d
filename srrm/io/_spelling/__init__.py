"""What a single cell says: a number, an amount with a unit, or a date."""
