"""`flow` for communication trees."""

from exact.communication.flow import solve_flow
from hybrid.communication.pipeline import MethodCall


def flow(call: MethodCall) -> None:
    """Solve a compact model on HiGHS."""
    solve_flow(
        call.reduced, call.options.threads, by_source=call.options.formulation == "three-index"
    )
