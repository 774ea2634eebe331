"""The portfolio: which methods run on an instance, and what they hand to each other."""
