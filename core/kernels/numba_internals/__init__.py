"""All use of numba's private modules. Any release of numba may break this folder, and only this."""
