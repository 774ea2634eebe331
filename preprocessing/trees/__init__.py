"""Reductions and bounds for constrained trees."""
