"""The release, apart from the API so that the modules behind the API can import it."""

__version__ = "0.1.0"
