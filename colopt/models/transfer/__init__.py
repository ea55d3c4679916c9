"""The state of one stage, and the kinds of equations that close it."""
