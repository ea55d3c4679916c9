"""Models of phase equilibrium, and flashes on them."""
