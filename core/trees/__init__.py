"""Constrained tree problems in the form that solvers take."""
