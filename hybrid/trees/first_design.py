"""The design with which most methods for trees begin."""

from core.features import Feature
from hybrid.common import FIRST_DESIGN
from hybrid.trees.pipeline import MethodCall

DESIGN_WORK = 10_000_000


def first_design(call: MethodCall, work: int = DESIGN_WORK) -> None:
    """Construct, descend and anneal briefly; a warm start's arcs are nearly free to build on."""
    reduced, local_search = call.reduced, call.local_search
    reduced.run.enter("designing", FIRST_DESIGN)
    if reduced.run.stopped and reduced.run.edges is not None:
        return
    if call.is_large:
        _construct_large(call)
    else:
        local_search.build(far_first=True)
    if not (call.is_large and call.hinted.any()):  # That would take a resumed run's whole time.
        local_search.descend(30 * work)
    if reduced.run.stopped and (call.is_large or reduced.run.edges is not None):
        return
    if call.hinted.any():
        local_search.build(weight=call.favouring(call.hinted))
        local_search.descend(30 * work)
    if reduced.incumbent is not None:
        local_search.resume(reduced.incumbent)
    local_search.improve(min(work, 2000 * len(reduced.edge)))
    if reduced.incumbent is None:
        local_search.repair(10 * work)


def _construct_large(call: MethodCall) -> None:
    """Get any design first, as a descent would take long to mend one that breaks a limit.

    A budget is best spent from a small tree up, which also finds its price for the ascent.
    """
    reduced, local_search, features = call.reduced, call.local_search, call.reduced.features
    is_spending = Feature.BUDGET in features and call.network.wanted.any()
    unmeasured = features & (Feature.LOADS | Feature.SECOND_PATH_LIMIT)
    if quickly := not is_spending and reduced.incumbent is None:
        local_search.build_quickly()
    if not quickly or (unmeasured and not reduced.run.stopped):
        local_search.build(far_first=True)
    if reduced.run.edges is None:
        local_search.enforce_limits()
    if quickly and reduced.incumbent is not None and Feature.SECOND_PATH_LIMIT not in features:
        local_search.resume(reduced.incumbent)
