"""Several columns: a system as it is given, or the best of the arrangements for some products."""
