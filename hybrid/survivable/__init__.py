"""The methods for survivable networks, put together from the lower packages."""
