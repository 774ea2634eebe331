"""How the methods with a bound begin: a good design, then cost sharing with fixing."""

import dataclasses
from collections.abc import Callable

import numpy as np

from core.run import Run
from heuristics.survivable.local_search import Designer
from hybrid.common import FIRST_DESIGN, paced
from hybrid.survivable.pipeline import Job
from hybrid.survivable.saved_shares import Tariffs
from instances.arrays import Floats, ints
from preprocessing.survivable.bounding import Bounded, Bounder
from preprocessing.trees import bounding as tree_bounding
from preprocessing.trees import region as tree_region
from preprocessing.trees.formulation import formulate

_VND_WORK = 300_000_000
_ASCENT_WORK = 300_000_000
MOST_PAIRS = 10_000_000
"""Cost sharing keeps several numbers for each pair of a customer and an arc."""


def pairs(job: Job) -> int:
    """Return the number of pairs of a customer and an arc."""
    return len(job.task.site.customer) * len(job.task.site.edge)


def first_design(job: Job, *, with_bound: bool = False) -> Designer:
    """Construct, descend and anneal briefly. A first bound may follow the construction."""
    designer = Designer(job.task)
    job.task.run.enter("designing", FIRST_DESIGN)
    designer.mstah(hinted=job.hinted)
    if job.task.run.stopped:
        return designer
    if with_bound:
        _tree_bound(job)
    designer.descend(_VND_WORK)
    designer.anneal(min(designer.work * 5, 10_000_000))
    return designer


def rounding(designer: Designer) -> Callable[[Floats], None]:
    """Return the heuristic for fractional values on the edges.

    It descends only from designs that are new to it, and ever more rarely while that fails.
    """
    run = designer.task.run
    seen: set[float] = set()
    descend = paced(run, lambda _values: designer.descend(_VND_WORK // 30))

    def design(values: Floats) -> None:
        with run.timing("heuristics"):
            designer.follow(values)
            if designer.value not in seen and not run.stopped:
                seen.add(designer.value)
                descend(values)

    return design


def _tree_bound(job: Job) -> None:
    """Every design holds a tree that serves its customers, so the tree's dual ascent bounds it."""
    network, run = job.network, Run()
    run.stop, required = job.task.run.stop, network.instance.required[network.user_node]
    plain = dataclasses.replace(
        network,
        terminal=network.terminal | required,
        wanted=network.wanted & ~required,
        deadline=ints(len(required)),
        delay=ints(len(network.u)),
    )
    if (tree := formulate(plain, run)) is None or run.stopped:
        return
    region = tree_region.whole_region(tree.problem)
    if (inner := tree_region.narrow(region)) is not None and not run.stopped:
        bounder = tree_bounding.Bounder(tree)
        bounder.most_work = _ASCENT_WORK
        job.task.run.prove(bounder.bound(inner, region.layers, np.zeros(0)).bound + tree.offset)


def root_bound(job: Job, bounder: Bounder, work: int = 2**62) -> Bounded | None:
    """Share out the costs and fix, while the bound rises and for at most so much work.

    Return `None` if there is no more to do: the task is solved, or the run was stopped before.
    """
    if job.task.run.stopped:
        return None
    task, tariffs = job.task, Tariffs(job)

    def go_on(state: Bounded) -> bool:
        task.prove(state.bound)
        return state.rising and bounder.work < work

    size = f"{len(task.site.customer):,} customers and {len(task.site.edge):,} arcs"
    task.run.enter("cost sharing", f"it comes close to the directed LP, and {size} fit in it")
    state = bounder.bound(tariffs.first_region(), go_on, tariffs.keep)
    if state is None:
        task.prove(np.inf)
    return state
