"""Give a grid of cells its meaning: header, times, layout and units."""
