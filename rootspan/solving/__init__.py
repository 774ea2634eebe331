"""A solve from the outside: starting, resuming, following, supervising and sweeping."""
