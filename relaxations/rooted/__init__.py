"""The rooted relaxation of communication trees."""
