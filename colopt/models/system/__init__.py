"""Several columns as one model: their links, their walls and the heat that they share."""
