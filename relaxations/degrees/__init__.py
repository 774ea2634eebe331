"""Lagrangian spanning trees with degree limits."""
