"""The search for whole trays, hardware and standard sizes."""
