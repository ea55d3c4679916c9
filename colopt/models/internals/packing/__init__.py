"""A section of packing."""
