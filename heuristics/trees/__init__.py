"""Constructions and local search for constrained trees."""
