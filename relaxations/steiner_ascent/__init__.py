"""Dual ascent on the directed cuts of a Steiner problem without limits."""
