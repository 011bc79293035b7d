"""Read a folder as one table, with a file for each link or for each bin."""
