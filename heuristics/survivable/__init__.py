"""Constructions and local search for survivable networks."""
