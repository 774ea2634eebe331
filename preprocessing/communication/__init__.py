"""Reductions for communication trees."""
