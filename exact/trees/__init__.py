"""Exact methods for constrained trees."""
