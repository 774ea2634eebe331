"""The Lagrangian bound of the load-indexed model, by q-arborescences."""
