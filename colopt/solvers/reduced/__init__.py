"""Optimisation in the space of a few decisions, with the states eliminated."""
