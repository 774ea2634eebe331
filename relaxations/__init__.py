"""Lower bounds, and fixing by them: a folder per relaxation."""
