"""Reduce the user's tree instance and formulate it, for a method to solve."""

import functools
import math
from dataclasses import dataclass, field

import numpy as np

from core.features import Feature
from core.run import Run, WarmStart
from core.trees.reduced import ReducedTree
from heuristics.params import DesignParams
from hybrid.common import Call
from hybrid.options import WITHOUT_BOUND, Options
from instances.arrays import Flags, Floats, Ints, flags, ints
from instances.instance import Instance
from preprocessing.network import Network
from preprocessing.trees.formulation import formulate
from preprocessing.trees.network import forced_cycle, network_of
from preprocessing.trees.reductions import apply_reductions, is_feasible, with_same_lp
from relaxations import degrees, distances, dual_ascent, steiner_ascent
from relaxations.distances.radii import radius_bound
lazy from exact.trees.ascent_search import AscentSearch
lazy from heuristics.trees.depth_search import local_search_for
lazy from heuristics.trees.load_designs import LoadDesigns
lazy from heuristics.trees.local_search import LocalSearch
lazy from relaxations.dual_ascent.plain_bound import prove_plain_bound

type Ascent = tuple[MethodCall, AscentSearch]

_LARGE = 50_000
_LEAST_GAIN = 0.05
"""Once these reductions slow down, those for plain Steiner trees do better."""
_SCHEDULED = ("auto", "quick")
_LEAST_WORK, _MOST_WORK, _WORK_PER_ARC = 170_000_000, 1_000_000_000, 9000
_WORK_PER_LOAD = 14_000_000


@dataclass
class MethodCall(Call):
    """`hinted` marks the arcs of a warm start.

    A strategy leaves here the search on the dual `ascent`, with the call that it runs on, the arcs
    that are still `usable` after fixing, and whether the search `is_load_indexed`.
    """

    problem = "tree"
    reduced: ReducedTree
    hinted: Flags
    network: Network
    ascent: Ascent | None = field(default=None, init=False)
    usable: Ints | None = field(default=None, init=False)
    is_load_indexed: bool = field(default=False, init=False)

    @functools.cached_property
    def local_search(self) -> LocalSearch:
        """The first thread's general local search."""
        return local_search_for(self.reduced)

    @functools.cached_property
    def load_designs(self) -> LoadDesigns:
        """The first thread's heuristics for loads."""
        return LoadDesigns(self.reduced, lambda: self.local_search)

    @property
    def is_large(self) -> bool:
        """Whether any design should come before a good one."""
        return _is_large(self.network)

    @property
    def quick_work(self) -> int:
        """The work limit of `quick`, which grows with the arcs and, under loads, terminals."""
        problem = self.reduced.problem
        work = _WORK_PER_ARC * len(self.reduced.edge) * max(problem.sides.hop_limit, 1)
        if Feature.LOADS in self.reduced.features:
            work = max(work, _WORK_PER_LOAD * int(problem.terminal.sum()))
        return min(max(work, _LEAST_WORK), _MOST_WORK)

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
    elif with_bound and distances.RADII.supports(network.features):
        run.prove(radius_bound(network, graph), "Voronoi radii")
    if run.closed:
        return None
    constructs_early = len(network.u) > _LARGE and options.method in _SCHEDULED
    if constructs_early:
        _construct_early(network, run)
    if not options.no_reductions and options.relaxation:
        network = with_same_lp(network, run.stop)
    elif not options.no_reductions and options.method != "flow":
        with run.timing("reduction"):
            least_gain = _LEAST_GAIN * _goes_to_steiner_solver(network, options)
            network = apply_reductions(network, run.stop, least_gain)
    if with_bound and _needs_early_ascent(network, options):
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
    return MethodCall(reduced, options, arcs_along(warm.edges, network, reduced), network)


def arcs_along(user_edges: Ints, network: Network, reduced: ReducedTree) -> Flags:
    """Mark the arcs that stand for any of these edges of the user's."""
    owners = network.owner[user_edges]
    return np.append(flags(len(network.u), owners[owners >= 0]), False)[reduced.edge]


def _is_large(network: Network) -> bool:
    return len(network.prize) >= DesignParams.current().many_nodes


def _goes_to_steiner_solver(network: Network, options: Options) -> bool:
    return options.method in _SCHEDULED and steiner_ascent.SUPPORT.supports(network.features)


def _needs_early_ascent(network: Network, options: Options) -> bool:
    """Tell whether a first design takes far longer than an ascent that ignores the limits.

    Plain Steiner trees, and spanning trees with degree limits, soon get bounds of their own.
    Without a root, an ascent proves nothing until it is nearly done.
    """
    features = network.features
    if not (_is_large(network) and network.root >= 0 and dual_ascent.EARLY.supports(features)):
        return False
    if network.terminal.all() and degrees.SUPPORT.supports(features):
        return options.method not in (*_SCHEDULED, "spanning-tree")
    return bool(features) or options.method not in _SCHEDULED


def _construct_early(network: Network, run: Run) -> None:
    """Build a design before the reductions, so that a short time limit still leaves a fair one."""
    reduced = formulate(network, run)
    if reduced is not None and reduced.problem.terminal.any():
        local_search = LocalSearch(reduced)
        (local_search.build_quickly if _is_large(network) else local_search.build)()
