"""Reduce the user's tree instance and formulate it, for a method to solve."""

import math
from typing import NamedTuple

import numpy as np

from core.run import Run, WarmStart
from core.trees.reduced import ReducedTree
from hybrid.common import MANY_NODES
from hybrid.options import WITHOUT_BOUND, Options
from instances.arrays import Flags, Floats, flags, ints
from instances.instance import Instance
from preprocessing.network import Network
from preprocessing.trees.formulation import formulate
from preprocessing.trees.network import forced_cycle, is_plain, network_of
from preprocessing.trees.reductions import apply_reductions, is_feasible, with_same_lp
from relaxations.distances.radii import radius_bound

_LARGE = 50_000
_LEAST_GAIN = 0.05
"""Once these reductions slow down, those for plain Steiner trees do better."""


class MethodCall(NamedTuple):
    """What a method gets. `hinted` marks the arcs of a warm start."""

    reduced: ReducedTree
    options: Options
    hinted: Flags
    network: Network

    @property
    def is_large(self) -> bool:
        """Whether any design should come before a good one."""
        return len(self.network.prize) >= MANY_NODES

    def favouring(self, arcs: Flags) -> Floats:
        """Return the arcs' costs with the marked ones nearly free."""
        return self.reduced.problem.graph.cost * np.where(arcs, 1e-6, 1.0)


def prepare(instance: Instance, options: Options, run: Run, warm: WarmStart) -> MethodCall | None:
    """Return the method's arguments, unless the run is settled without a method."""
    network = network_of(instance)
    run.begin(network.scale, warm, rounding=not options.relaxation)
    graph, with_bound = network.arcs()[0], options.method not in WITHOUT_BOUND
    if forced_cycle(instance) is not None or not is_feasible(network, graph):
        run.prove(math.inf, "reductions")
    elif with_bound:
        run.prove(radius_bound(network, graph), "Voronoi radii")
    if run.closed:
        return None
    constructs_early = len(network.u) > _LARGE and options.method in ("auto", "quick")
    if constructs_early:
        _construct_early(network, run)
    if not options.no_reductions and options.relaxation:
        network = with_same_lp(network)
    elif not options.no_reductions and options.method != "flow":
        with run.timing("reduction"):
            hands_over = options.method == "auto" and is_plain(network)
            network = apply_reductions(network, run.stop, _LEAST_GAIN * hands_over)
    if with_bound and _needs_early_ascent(network, options):
        from relaxations.dual_ascent.plain_bound import prove_plain_bound

        prove_plain_bound(network, run)
    if constructs_early and run.stopped and run.edges is not None:
        return None
    reduced = formulate(network, run)
    if reduced is None or not reduced.problem.terminal.any():
        if reduced is not None:
            reduced.offer(ints(0))
        run.prove(math.inf, "reductions")
        return None
    run.statistics["arcs"] = len(reduced.edge)
    owners = network.owner[warm.edges]
    hinted = np.append(flags(len(network.u), owners[owners >= 0]), False)[reduced.edge]
    return MethodCall(reduced, options, hinted, network)


def _needs_early_ascent(network: Network, options: Options) -> bool:
    """Tell whether a first design takes far longer than an ascent that ignores the limits.

    Plain Steiner trees, and spanning trees with degree limits, soon get bounds of their own.
    Without a root, an ascent proves nothing until it is nearly done.
    """
    if len(network.prize) < MANY_NODES or network.root < 0 or network.instance.objective == "prize":
        return False
    if network.terminal.all() and np.isfinite(network.instance.max_children).any():
        return options.method not in ("auto", "quick", "spanning-tree")
    return not (options.method == "auto" and not network.directed and is_plain(network))


def _construct_early(network: Network, run: Run) -> None:
    """Build a design before the reductions, so that a short time limit still leaves a fair one."""
    from heuristics.trees.local_search import LocalSearch

    reduced = formulate(network, run)
    if reduced is not None and reduced.problem.terminal.any():
        local_search = LocalSearch(reduced)
        (local_search.build_quickly if len(network.prize) >= MANY_NODES else local_search.build)()
