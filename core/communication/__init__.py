"""Communication trees: the problem and its decompositions."""
