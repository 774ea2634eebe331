"""The solver for plain and prize-collecting Steiner trees."""
