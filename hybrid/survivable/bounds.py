"""How the methods with a bound begin: a good design, then cost sharing with fixing."""

import math
from collections.abc import Callable

from heuristics.params import DesignParams
from heuristics.survivable.local_search import LocalSearch
from hybrid.common import FIRST_DESIGN
from hybrid.effort import paced
from hybrid.survivable.pipeline import MethodCall
from hybrid.survivable.saved_shares import SavedShares
from instances.arrays import Floats
from preprocessing.survivable.reductions import as_tree
from relaxations.cost_sharing.bounding import SharingBound, SharingBounder
from relaxations.dual_ascent import EARLY
from relaxations.dual_ascent.plain_bound import prove_plain_bound

_VND_WORK = 300_000_000
_ASCENT_WORK = 300_000_000


def first_design(
    call: MethodCall, *, with_bound: bool = False, briefly: bool = False
) -> LocalSearch:
    """Construct, descend and anneal briefly.

    The tree's bound follows the construction `with_bound`, and always on a large graph.
    `briefly` cuts the descent short, for when better designs will come from the relaxation.
    """
    run, tree, local_search = call.reduced.run, as_tree(call.network), call.local_search
    run.enter("designing", FIRST_DESIGN)
    local_search.augment_tree(hinted=call.hinted)
    with_bound &= (is_valid := EARLY.supports(tree.features))
    is_large = len(tree.prize) >= DesignParams.current().many_nodes
    if is_large and is_valid and not call.options.relaxation:
        with_bound &= not prove_plain_bound(tree, run)
    local_search.drop_customers()
    if run.stopped:
        return local_search
    if with_bound:
        prove_plain_bound(tree, run, _ASCENT_WORK)
    local_search.descend(_VND_WORK // 10 if briefly else _VND_WORK)
    local_search.anneal(min(local_search.work * 5, 10_000_000))
    return local_search


def rounding(local_search: LocalSearch) -> Callable[[Floats], None]:
    """Return the heuristic for fractional values on the edges.

    It descends only from designs that are new to it, and ever more rarely while that fails.
    """
    run = local_search.reduced.run
    seen: set[float] = set()
    descend = paced(local_search.reduced, lambda _values: local_search.descend(_VND_WORK // 30))

    def design(values: Floats) -> None:
        with run.timing("heuristics"):
            local_search.follow(values)
            if local_search.value not in seen and not run.stopped:
                seen.add(local_search.value)
                descend(values)

    return design


def root_bound(
    call: MethodCall, bounder: SharingBounder, work: float = math.inf, patience: float = 1.0
) -> SharingBound | None:
    """Share out the costs and fix, while the bound rises and for at most so much work.

    Return `None` if there is no more to do: the problem is solved, or the run was stopped before.
    """
    if call.reduced.run.stopped:
        return None
    reduced, saved_shares = call.reduced, SavedShares(call)

    def go_on(state: SharingBound) -> bool:
        reduced.prove(state.bound, "cost sharing", state.region)
        return state.rising and bounder.work < work

    region = saved_shares.first_region()
    if reduced.run.stopped:
        return None
    state = bounder.bound(region, go_on, saved_shares.keep, patience)
    if state is None:
        reduced.prove(math.inf, "cost sharing")
    return state
