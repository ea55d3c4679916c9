"""What stands around a column, and what it all costs."""
