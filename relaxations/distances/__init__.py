"""First bounds from a few shortest-path searches."""
