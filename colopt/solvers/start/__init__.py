"""From no starting values to a solved column."""
