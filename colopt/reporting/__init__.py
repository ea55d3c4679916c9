"""Text, tables, plots and files. All read a result, and no model."""
