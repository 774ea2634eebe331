"""Flows that show that a demand cannot be carried."""
