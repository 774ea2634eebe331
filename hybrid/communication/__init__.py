"""The methods for communication trees, put together from the lower packages."""
