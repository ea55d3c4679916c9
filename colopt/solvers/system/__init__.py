"""A first picture of a system of columns, and the way from it to a solution."""
