"""The heuristics for communication trees: as methods of their own, and as the others' start."""

from heuristics import grasp as grasp_loop
from heuristics.communication.local_search import ENDLESS, Designer
from hybrid.common import FIRST_DESIGN
from hybrid.communication.pipeline import Job

_STARTS_WORK = 10_000_000_000
_ANNEALINGS, _SWEEPS, _LEAST_SWEEPS = 4, 300, 30


def _descend_from_starts(job: Job, designer: Designer, work: int, *, chains: bool) -> None:
    """Where the work would not do for all starts, only the best and the warm one get it."""
    starts = designer.starts(min(work // 4, _STARTS_WORK))
    starts = starts if work > 40 * designer.sweep_work else starts[:1]
    starts = starts if job.hint is None else [job.hint, *starts]
    for tree in starts:
        designer.take(tree)
        if job.task.run.stopped:
            break
        designer.descend(work // len(starts), chains=chains)


def vnd(job: Job) -> None:
    """Descend from each construction, and from a warm start."""
    _descend_from_starts(job, Designer(job.task), ENDLESS, chains=True)


def grasp(job: Job) -> None:
    """Begin like `vnd`, and go on from randomised constructions."""
    designer = Designer(job.task)

    def construct(randomised: bool) -> None:
        if randomised:
            designer.randomised()
        else:
            _descend_from_starts(job, designer, ENDLESS, chains=False)

    grasp_loop.grasp(job.task.run, construct, designer.descend)


def first_design(job: Job, work: int, annealings: int = _ANNEALINGS) -> Designer:
    """Construct, descend and anneal, each within about so much work."""
    task, designer = job.task, Designer(job.task)
    task.run.enter("designing", FIRST_DESIGN)
    _descend_from_starts(job, designer, work, chains=False)
    each = min(_SWEEPS * designer.sweep_work, work)
    for _ in range(min(annealings, work // each)):
        if each >= _LEAST_SWEEPS * designer.sweep_work and not task.run.stopped:
            designer.resume()
            designer.anneal(each)
    return designer
