"""State a reduced tree problem as a spanning tree problem."""

import numpy as np

from core.trees.spanning import SpanningProblem, spanning_problem
from hybrid.trees.pipeline import MethodCall


def spanning_problem_of(call: MethodCall) -> SpanningProblem | None:
    """Return the spanning tree relaxation, or `None` if a design may leave out nodes."""
    network = call.network
    # In a simple network the forced edges have been contracted.
    forced = network.instance.forced[network.user_edge] & (not network.simple)
    if network.loads is not None and network.loads.capacity.shape[1] > 1:
        # An edge has parallel arcs for its cables, of which a design need not use any given one.
        forced = np.zeros_like(forced)
    return spanning_problem(call.reduced, np.append(forced, False)[call.reduced.edge])
