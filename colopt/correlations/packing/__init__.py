"""Packed beds: capacity, pressure drop, mass transfer and height, all in SI."""
