"""Instance files, one module per format. `instances.formats.reading` chooses among them."""
