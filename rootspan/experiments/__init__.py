"""Batch runs: a plan of trials, the processes that run them, their rows, and what those show."""
