"""How the methods with a bound begin: a good design, then cost sharing with fixing."""

import dataclasses
from collections.abc import Callable

import numpy as np

from core.run import Run
from heuristics.survivable.local_search import LocalSearch
from hybrid.common import FIRST_DESIGN, paced
from hybrid.survivable.pipeline import MethodCall
from hybrid.survivable.saved_shares import SavedShares
from instances.arrays import Floats, ints
from preprocessing.survivable.bounding import Bounded, Bounder
from preprocessing.trees import bounding as tree_bounding
from preprocessing.trees import region as tree_region
from preprocessing.trees.formulation import formulate

_VND_WORK = 300_000_000
_ASCENT_WORK = 300_000_000
MOST_PAIRS = 10_000_000
"""Cost sharing keeps several numbers for each pair of a customer and an arc."""


def pairs(call: MethodCall) -> int:
    """Return the number of pairs of a customer and an arc."""
    return len(call.reduced.problem.customer) * len(call.reduced.problem.edge)


def first_design(
    call: MethodCall, *, with_bound: bool = False, briefly: bool = False
) -> LocalSearch:
    """Construct, descend and anneal briefly. A first bound may follow the construction.

    `briefly` cuts the descent short, for when better designs will come from the relaxation.
    """
    local_search = LocalSearch(call.reduced)
    call.reduced.run.enter("designing", FIRST_DESIGN)
    local_search.mstah(hinted=call.hinted)
    if call.reduced.run.stopped:
        return local_search
    if with_bound:
        _tree_bound(call)
    local_search.descend(_VND_WORK // 10 if briefly else _VND_WORK)
    local_search.anneal(min(local_search.work * 5, 10_000_000))
    return local_search


def rounding(local_search: LocalSearch) -> Callable[[Floats], None]:
    """Return the heuristic for fractional values on the edges.

    It descends only from designs that are new to it, and ever more rarely while that fails.
    """
    run = local_search.reduced.run
    seen: set[float] = set()
    descend = paced(run, lambda _values: local_search.descend(_VND_WORK // 30))

    def design(values: Floats) -> None:
        with run.timing("heuristics"):
            local_search.follow(values)
            if local_search.value not in seen and not run.stopped:
                seen.add(local_search.value)
                descend(values)

    return design


def _tree_bound(call: MethodCall) -> None:
    """Every design holds a tree that serves its customers, so the tree's dual ascent bounds it."""
    network, run = call.network, Run()
    run.stop, required = call.reduced.run.stop, network.instance.required[network.user_node]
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
        call.reduced.run.prove(bounder.bound(inner, region.layers, np.zeros(0)).bound + tree.offset)


def root_bound(
    call: MethodCall, bounder: Bounder, work: int = 2**62, patience: float = 1.0
) -> Bounded | None:
    """Share out the costs and fix, while the bound rises and for at most so much work.

    Return `None` if there is no more to do: the problem is solved, or the run was stopped before.
    """
    if call.reduced.run.stopped:
        return None
    reduced, saved_shares = call.reduced, SavedShares(call)

    def go_on(state: Bounded) -> bool:
        reduced.prove(state.bound)
        return state.rising and bounder.work < work

    size = f"{len(reduced.problem.customer):,} customers and {len(reduced.problem.edge):,} arcs"
    reduced.run.enter("cost sharing", f"it comes close to the directed LP, and {size} fit in it")
    state = bounder.bound(saved_shares.first_region(), go_on, saved_shares.keep, patience)
    if state is None:
        reduced.prove(np.inf)
    return state
