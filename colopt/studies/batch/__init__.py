"""Simulate or optimise a batch."""
