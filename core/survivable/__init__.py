"""Survivable networks in the form that solvers take, and their connection oracles."""
