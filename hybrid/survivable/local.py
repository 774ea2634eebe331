"""The heuristics for survivable networks as methods of their own. They give no bound."""

from heuristics import grasp as grasp_loop
from heuristics.survivable.local_search import Designer
from hybrid.survivable.pipeline import Job

_NOISE = 1.0


def mstah(job: Job) -> None:
    """Augment a Steiner tree."""
    Designer(job.task).mstah(hinted=job.hinted)


def vnd(job: Job) -> None:
    """Descend from MSTAH, which follows a warm start."""
    designer = Designer(job.task)
    designer.mstah(hinted=job.hinted)
    designer.descend()


def grasp(job: Job) -> None:
    """Descend from MSTAH on perturbed costs."""
    designer = Designer(job.task)

    def construct(randomised: bool) -> None:
        designer.mstah(_NOISE * randomised, None if randomised else job.hinted)

    grasp_loop.grasp(job.task.run, construct, designer.descend)
