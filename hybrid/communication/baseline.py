"""`flow` for communication trees."""

from exact.communication.flow import solve_flow
from hybrid.communication.pipeline import Job


def flow(job: Job) -> None:
    """Solve a compact model on HiGHS."""
    solve_flow(job.task, job.options.threads, by_source=job.options.formulation == "three-index")
