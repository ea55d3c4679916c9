"""Integrate a batch, and find its best policy."""
