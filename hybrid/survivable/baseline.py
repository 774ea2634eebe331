"""`flow` for survivable networks."""

from exact.survivable.flow import solve_flow
from hybrid.survivable.pipeline import MethodCall


def flow(call: MethodCall) -> None:
    """Solve the compact model on HiGHS."""
    solve_flow(call.reduced, call.options.threads)
