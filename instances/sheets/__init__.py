"""Records with named columns, from any source, and how an instance is made of them."""
