"""Reductions and fixing for survivable networks."""
