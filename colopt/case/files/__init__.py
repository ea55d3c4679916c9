"""Case files and tables of loads, as people save them."""
