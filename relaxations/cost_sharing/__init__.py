"""The Lagrangian bound for survivable networks, which shares out the costs of arcs."""
