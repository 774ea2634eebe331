"""`flow`: the compact model on its own."""

from exact.trees.flow import solve_flow
from hybrid.trees.pipeline import MethodCall


def flow(call: MethodCall) -> None:
    """Solve the multi-commodity flow model on HiGHS."""
    solve_flow(call.reduced, call.options.threads)
