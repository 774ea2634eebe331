"""Instance files, one module per format. `instances.reading` chooses among them."""
