"""Reduce the user's survivable instance and formulate it, for a method to solve."""

import functools
import math
from dataclasses import dataclass

from core.run import Run, WarmStart
from core.survivable.reduced import ReducedSurvivable
from hybrid.common import Call
from hybrid.options import WITHOUT_BOUND, Options
from instances.arrays import Flags, flags
from instances.instance import Instance
from preprocessing.network import Network
from preprocessing.survivable.reductions import (
    apply_reductions,
    as_tree,
    formulate,
    network_of,
    without_the_unservable,
)
from relaxations.distances import RADII
from relaxations.distances.radii import radius_bound
lazy from heuristics.survivable.local_search import LocalSearch

_QUICK_WORK = 750_000_000


@dataclass
class MethodCall(Call):
    """`hinted` marks the edges of a warm start."""

    problem = "survivable"
    reduced: ReducedSurvivable
    hinted: Flags | None
    network: Network

    @functools.cached_property
    def local_search(self) -> LocalSearch:
        """The first thread's heuristics."""
        return LocalSearch(self.reduced)

    @property
    def pairs(self) -> int:
        """The number of pairs of a customer and an arc."""
        return len(self.reduced.problem.customer) * len(self.reduced.problem.edge)

    @property
    def quick_work(self) -> int:
        """The work limit of `quick`."""
        return _QUICK_WORK


def prepare(instance: Instance, options: Options, run: Run, warm: WarmStart) -> MethodCall | None:
    """Return the method's arguments, unless the run is settled without a method."""
    whole = network_of(instance)
    run.begin(whole.scale, warm, rounding=not options.relaxation)
    network = without_the_unservable(whole)
    with_bound = options.method not in WITHOUT_BOUND and RADII.supports(whole.features)
    if network is not None and with_bound:
        # The undirected LP, whose value `relaxation` may ask for, can be half the directed one.
        share = 0.5 if options.relaxation else 1.0
        run.prove(share * radius_bound(as_tree(network), network.arcs()[0]), "Voronoi radii")
    if network is None or run.closed:
        run.prove(math.inf, "reductions")
        return None
    if not options.no_reductions and options.method != "flow":
        with run.timing("reduction"):
            network = apply_reductions(network)
    reduced, hinted = formulate(network, run), None
    if not len(reduced.problem.customer):
        reduced.offer(flags(len(reduced.cost)))
        reduced.prove(math.inf, "reductions")
        return None
    if len(warm.edges):
        owners = network.owner[warm.edges]
        hinted = flags(len(reduced.cost), owners[owners >= 0])
    run.statistics["edges"] = len(reduced.cost)
    return MethodCall(reduced, options, hinted, network)
