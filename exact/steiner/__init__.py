"""Dijkstra-Steiner and branch-and-cut for plain and prize-collecting Steiner trees."""
