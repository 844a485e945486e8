"""From the data to a stationary point at every cell of the grid, in standardised units."""
