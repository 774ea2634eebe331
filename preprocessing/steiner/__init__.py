"""Reductions and bounds for plain and prize-collecting Steiner trees.

Except where a module says otherwise, they hold only where no limit applies but that some nodes
have no children. Each keeps a best design, if one is within the cutoff.
"""
