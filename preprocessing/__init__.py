"""Reduction tests, dual ascent, fixing, and the map back to the user's graph."""
