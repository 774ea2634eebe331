"""The table of strategies, and the two methods that schedule it: `auto` and `quick`."""

from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple

from core.features import COMMUNICATION, SURVIVABLE, TREES, Feature, Support
from hybrid.common import Call
from hybrid.scheduler import Scheduler
from hybrid.strategy import Assistant, Strategy, WorkLimit
from relaxations import cost_sharing, degrees, distances, dual_ascent, flows, loads, paths, rooted
from relaxations import steiner_ascent as steiner
lazy from hybrid.communication import strategies as communication
lazy from hybrid.steiner import methods as plain
lazy from hybrid.survivable import strategies as survivable
lazy from hybrid.trees import ascent, corridors, cuts, relaxed, spanning
lazy from hybrid.trees import loads as loaded

type Start = Callable[[Any, WorkLimit], Strategy | None]
"""Sets a strategy up for a call. It returns `None` if the strategy does not suit the instance's
size, or if it was so short that it is already done."""


class Entry(NamedTuple):
    """A strategy, and the features with which it may run. `load` imports its start.

    One that `outlasts` is started even when the work limit is spent, or when the run has been
    stopped without a design.
    """

    name: str
    support: Support
    load: Callable[[], Start]
    outlasts: bool = False


_WITH_LOADS = TREES._replace(needs=Feature.LOADS)
_WITH_TWO_LIMITS = dual_ascent.SUPPORT._replace(needs=Feature.SECOND_PATH_LIMIT)

STRATEGIES = {
    "tree": (
        Entry("first design", _WITH_LOADS, lambda: loaded.first_design, outlasts=True),
        Entry("load-indexed", loads.SUPPORT, lambda: loaded.load_indexed_search),
        Entry("linear loads", dual_ascent.LINEAR_LOADS, lambda: loaded.linear_loads),
        Entry("flat prices", _WITH_LOADS, lambda: relaxed.flat_prices(scheduler_for)),
        Entry("trenches", _WITH_LOADS, lambda: relaxed.trenches(scheduler_for)),
        Entry("multicommodity", flows.SUPPORT, lambda: loaded.flow_search),
        Entry("spanning-tree", degrees.SUPPORT, lambda: spanning.search),
        Entry("short ascent", steiner.SUPPORT, lambda: ascent.short_search),
        Entry("steiner", steiner.SUPPORT, lambda: plain.search),
        Entry("ascent by delay", _WITH_TWO_LIMITS, lambda: ascent.flat_search),
        Entry("dual ascent", dual_ascent.SUPPORT, lambda: ascent.search),
        Entry("corridors", paths.SUPPORT, lambda: corridors.search),
        Entry("without limits", TREES, lambda: relaxed.without_limits(scheduler_for)),
        Entry("branch-and-cut", TREES, lambda: cuts.search),
        Entry("annealing", TREES, lambda: ascent.anneal, outlasts=True),
    ),
    "survivable": (
        Entry("first design", SURVIVABLE, lambda: survivable.design, outlasts=True),
        Entry("cost sharing", cost_sharing.SUPPORT, lambda: survivable.search),
        Entry("annealing", SURVIVABLE, lambda: survivable.anneal, outlasts=True),
        Entry("branch-and-price", SURVIVABLE, lambda: survivable.branch_and_price),
    ),
    "communication": (
        Entry("first design", COMMUNICATION, lambda: communication.design, outlasts=True),
        Entry("shortest paths", distances.SHORTEST_PATHS, lambda: communication.shortest_paths),
        Entry("rooted search", rooted.SUPPORT, lambda: communication.search),
        Entry("annealing", COMMUNICATION, lambda: communication.anneal),
        Entry("paths", COMMUNICATION, lambda: communication.on_paths),
    ),
}
"""Each problem's strategies, in the order in which they start."""

_IMPROVERS: dict[str, Callable[[Any], Assistant]] = {
    "tree": lambda call: ascent.improver(call),
    "survivable": lambda call: survivable.improver(call),
    "communication": lambda call: communication.improver(call),
}
"""What a further thread does while no strategy runs."""


def scheduler_for(call: Call, limit: WorkLimit, only: Collection[str] = ()) -> Scheduler:
    """Schedule the strategies that support a problem's features, or `only` those named."""
    run = call.reduced.run

    def started() -> Iterator[Strategy]:
        for name, support, load, outlasts in STRATEGIES[call.problem]:
            if run.closed or (run.stopped and run.edges is not None):
                return
            is_spent = run.stopped or limit.left <= 0
            is_wanted = (name in only or not only) and (outlasts or not is_spent)
            if is_wanted and support.supports(call.reduced.features):
                yield from filter(None, [load()(call, limit)])

    return Scheduler(call.reduced, started(), limit, lambda: _IMPROVERS[call.problem](call))


def auto(call: Call) -> None:
    """Run until the problem is solved or the run is stopped."""
    scheduler_for(call, WorkLimit()).run(call.options.threads)


def quick(call: Call) -> None:
    """Run for an amount of work that grows with the instance."""
    scheduler_for(call, WorkLimit(call.quick_work)).run()


def without_lp(call: Call) -> None:
    """Take over from a method whose LP solver has failed, or is too coarse for the numbers."""
    call.has_lp = False
    only = ["dual ascent"] * (call.problem == "tree")
    scheduler_for(call, WorkLimit(), only).run(1 if only else call.options.threads)
