"""Methods that prove: tree search, branch-and-price, branch-and-cut and compact models."""
