"""The typed result, read once from a solved model, and its audit."""
