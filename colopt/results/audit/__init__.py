"""Check a result from its reported numbers alone."""
