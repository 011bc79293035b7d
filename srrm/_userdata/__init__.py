"""Users' data: check the arrays and names that come in, and write whole files out."""
