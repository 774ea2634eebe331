"""Constructions and local search for communication trees."""
