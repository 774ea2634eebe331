"""Construction and local search for plain and prize-collecting Steiner trees."""
