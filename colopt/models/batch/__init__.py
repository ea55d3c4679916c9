"""The equations of a batch still."""
