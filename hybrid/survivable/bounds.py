"""How the methods with a bound begin: a good design, then the volume algorithm with fixing."""

from collections.abc import Callable

from heuristics.lagrangian import decompose
from heuristics.survivable.designer import Designer
from hybrid.common import paced
from hybrid.survivable.pipeline import Job
from instances.arrays import Floats
from instances.decomposition import Columns, Prices
from instances.survivable.model import ConnectionModel
from preprocessing.survivable.fixing import fix

_VND_WORK = 300_000_000


def first_design(job: Job) -> Designer:
    """Construct, descend and anneal briefly."""
    designer = Designer(job.task)
    job.task.run.phase = "designing"
    designer.mstah(hinted=job.hinted)
    designer.descend(_VND_WORK)
    designer.anneal(min(designer.work * 20, 30_000_000))
    return designer


def rounding(designer: Designer, model: ConnectionModel) -> Callable[[Floats], None]:
    """Return the heuristic for a model's fractional solutions."""

    def design(values: Floats) -> None:
        designer.follow(model.edge_values(values))
        designer.descend(_VND_WORK // 10)

    return paced(designer.task.run, design)


def raise_bound(job: Job, designer: Designer, model: ConnectionModel, work: int = 2**62) -> Columns:
    """Run the volume algorithm for at most so much work, fixing as it goes unless that is off."""
    limit = designer.work + work

    def review(prices: Prices) -> bool:
        if not job.options.no_fixing:
            fix(model, prices)
        return model.work + designer.work < limit

    job.task.run.phase = "bounding"
    return decompose(job.task, model, rounding(designer, model), fix=review)
