"""How kernels are compiled, and the small kernels that all problems use."""
