"""Tell when the methods for degree-limited spanning trees apply, without loading their kernels."""

import numpy as np

from core.trees.spanning import SpanningProblem, child_limits, spanning_problem
from hybrid.trees.pipeline import MethodCall


def spanning_problem_of(call: MethodCall) -> SpanningProblem | None:
    """Return the spanning tree relaxation, or `None` if a design may leave out nodes."""
    network = call.network
    # In a simple network the forced edges have been contracted.
    forced = network.instance.forced[network.user_edge] & (not network.simple)
    return spanning_problem(call.reduced, np.append(forced, False)[call.reduced.edge])


def settles_degrees(call: MethodCall) -> bool:
    """Begin `auto` or `quick` on spanning trees if a degree limit binds; tell if that was all."""
    problem = call.reduced.problem
    if not len(problem.sides.rows.limit) or not child_limits(problem)[1].any():
        return False
    if (spanning := spanning_problem_of(call)) is None:
        return False
    from hybrid.trees import degrees

    if spanning.exact and call.options.method == "auto":
        degrees.search_to_the_end(call, spanning)
    else:
        degrees.search_briefly(call, spanning)
    run = call.reduced.run
    return run.stopped or (spanning.exact and run.edges is not None)
