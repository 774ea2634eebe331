"""Reduce the user's tree instance and formulate it, as a job for a method."""

import math
from typing import NamedTuple

import numpy as np

from core.run import Run, WarmStart
from core.trees.reduced import Task
from hybrid.options import Options
from instances.arrays import Flags, Floats, flags, ints
from instances.instance import Instance
from preprocessing.network import Network
from preprocessing.trees.formulation import formulate
from preprocessing.trees.network import forced_cycle, network_of
from preprocessing.trees.reductions import is_feasible, reduced

_LARGE = 50_000
METHODS = {
    "auto": "portfolio.auto",
    "quick": "quick.quick",
    "shortest-paths": "local.shortest_paths",
    "kruskal": "local.kruskal",
    "vnd": "local.vnd",
    "grasp": "local.grasp",
    "lagrangian": "paths.lagrangian",
    "branch-and-price": "paths.branch_and_price",
    "layered": "cuts.layered",
    "alf": "cuts.alf",
    "flow": "baseline.flow",
}
EXACT_ARITHMETIC = "start.search_to_the_end"


class Job(NamedTuple):
    """What a method gets. `hinted` marks the arcs of a warm start."""

    task: Task
    options: Options
    hinted: Flags
    network: Network

    def favouring(self, arcs: Flags) -> Floats:
        """Return the arcs' costs with the marked ones nearly free."""
        return self.task.problem.graph.cost * np.where(arcs, 1e-6, 1.0)


def prepare(instance: Instance, options: Options, run: Run, warm: WarmStart) -> Job | None:
    """Return the job, unless the run is settled without a method."""
    network = network_of(instance)
    run.begin(network.scale, warm, rounding=not options.relaxation)
    if forced_cycle(instance) is not None or not is_feasible(network):
        run.prove(math.inf)
    if run.closed:
        return None
    if len(network.u) > _LARGE and options.method in ("auto", "quick"):
        _construct_early(network, run)
    if not options.no_reductions and options.method != "flow":
        with run.timing("reduction"):
            network = reduced(network, run.stop)
    task = formulate(network, run)
    if task is None or not task.problem.terminal.any():
        if task is not None:
            task.offer(ints(0))
        run.prove(math.inf)
        return None
    run.statistics["arcs"] = len(task.edge)
    owners = network.owner[warm.edges]
    hinted = np.append(flags(len(network.u), owners[owners >= 0]), False)[task.edge]
    return Job(task, options, hinted, network)


def _construct_early(network: Network, run: Run) -> None:
    """Build a design before the reductions, so that a short time limit still leaves a fair one."""
    from heuristics.trees.local_search import Designer

    task = formulate(network, run)
    if task is not None:
        Designer(task).build()
