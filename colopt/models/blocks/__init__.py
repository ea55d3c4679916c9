"""Ways to write, read and tag Pyomo components."""
