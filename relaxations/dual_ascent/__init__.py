"""Dual ascent on the directed cuts of the layered graph."""
