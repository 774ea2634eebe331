"""Tell when the methods for loads or for degree limits apply, and load them only then."""

from core.trees.spanning import child_limits
from hybrid.trees.pipeline import MethodCall
from hybrid.trees.spanning import spanning_problem_of


def settles_special_case(call: MethodCall) -> bool:
    """Begin `auto` or `quick` with the methods for loads or degrees; tell if that was all."""
    if len(call.reduced.problem.sides.capacity):
        from hybrid.trees.loads import settles_loads

        if settles_loads(call):
            return True
    return _settles_degrees(call)


def _settles_degrees(call: MethodCall) -> bool:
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
