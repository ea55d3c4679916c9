"""Solve a case at many points."""
