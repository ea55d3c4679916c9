"""The tables of a case, each checked as it is read."""
