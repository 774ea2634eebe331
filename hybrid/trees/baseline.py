"""`flow`: the compact model on its own."""

from exact.trees.flow import solve_flow
from hybrid.trees.pipeline import Job


def flow(job: Job) -> None:
    """Solve the multi-commodity flow model on HiGHS."""
    solve_flow(job.task, job.options.threads)
