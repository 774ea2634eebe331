"""Reduce the user's survivable instance and formulate it, for a method to solve."""

import math
from typing import NamedTuple

from core.run import Run, WarmStart
from core.survivable.reduced import ReducedSurvivable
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
from relaxations.distances.radii import radius_bound


class MethodCall(NamedTuple):
    """What a method gets. `hinted` marks the edges of a warm start."""

    reduced: ReducedSurvivable
    options: Options
    hinted: Flags | None
    network: Network


def prepare(instance: Instance, options: Options, run: Run, warm: WarmStart) -> MethodCall | None:
    """Return the method's arguments, unless the run is settled without a method."""
    whole = network_of(instance)
    run.begin(whole.scale, warm, rounding=not options.relaxation)
    network = without_the_unservable(whole)
    if network is not None and options.method not in WITHOUT_BOUND:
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
