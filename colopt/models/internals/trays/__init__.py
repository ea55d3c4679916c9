"""A section of trays."""
