"""Constructions, neighbourhoods, and the VND, GRASP and Lagrangian loops."""
