"""The methods for constrained trees, put together from the lower packages."""
