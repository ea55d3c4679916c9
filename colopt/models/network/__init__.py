"""Stages joined by streams of material and heat, and their assembly into Pyomo blocks."""
