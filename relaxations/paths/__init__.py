"""The Lagrangian bound of the path model, with prices in corridors."""
