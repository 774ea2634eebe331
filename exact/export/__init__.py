"""Models for other solvers: on the user's own graph, in the user's units, with named parts.

The programs that Rootspan solves itself are rescaled, and rely on `MipModel` or on cuts to turn
down what is no design. A file has neither, so these models are complete as they stand.
"""
