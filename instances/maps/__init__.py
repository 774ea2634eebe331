"""Instances from streets and customers. All modules but `options` need the `maps` extra."""
