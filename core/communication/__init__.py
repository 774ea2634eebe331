"""Communication trees: the problem, its decompositions and its generator."""
