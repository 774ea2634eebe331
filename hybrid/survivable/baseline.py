"""`flow` for survivable networks."""

from exact.survivable.flow import solve_flow
from hybrid.survivable.pipeline import Job


def flow(job: Job) -> None:
    """Solve the compact model on HiGHS."""
    solve_flow(job.task, job.options.threads)
