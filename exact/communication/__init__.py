"""Exact models and searches for communication trees."""
