"""Exact methods for survivable networks."""
