"""What fills a section: its sizes, rating, height and cost."""
