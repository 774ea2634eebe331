"""The Lagrangian bound of multicommodity flows with cables."""
