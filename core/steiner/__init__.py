"""Plain and prize-collecting Steiner trees, on undirected graphs with whole costs."""
