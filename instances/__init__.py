"""Problems, designs, the checker, file formats, generators, and the graph with its path kernels."""
