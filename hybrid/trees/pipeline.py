"""From the user's instance to a running method: reduce, formulate, and hand over."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybrid.common import enter_method, imported, size_of
from hybrid.options import Options
from instances.arrays import Flags, Floats, flags, ints
from instances.instance import Instance
from instances.run import ImpreciseError, Run, WarmStart
from instances.trees.task import Task
from preprocessing.network import Network
from preprocessing.trees.formulation import formulate
from preprocessing.trees.network import forced_cycle, network_of
from preprocessing.trees.reductions import is_feasible, reduced

_LARGE = 50_000
_HOMES = {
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


class Job(NamedTuple):
    """What a method gets. `hinted` marks the arcs of a warm start."""

    task: Task
    options: Options
    hinted: Flags
    network: Network

    def favouring(self, arcs: Flags) -> Floats:
        """Return the arcs' costs with the marked ones nearly free."""
        return self.task.problem.graph.cost * np.where(arcs, 1e-6, 1.0)


def load(method: str) -> Callable[[Job], None]:
    """Import a method, which compiles or loads the kernels that it needs and no others."""
    return imported(f"hybrid.trees.{_HOMES[method]}")


def solve(instance: Instance, options: Options, run: Run, warm: WarmStart) -> None:
    """Run the chosen method. What it finds is left in `run`."""
    run.enter("reducing", size_of(instance))
    network = network_of(instance)
    run.begin(network.scale, warm, rounding=not options.relaxation)
    if forced_cycle(instance) is not None or not is_feasible(network):
        run.prove(math.inf)
    if run.closed:
        return
    if len(network.u) > _LARGE and options.method in ("auto", "quick"):
        _construct_early(network, run)
    if not options.no_reductions and options.method != "flow":
        with run.timing("reduction"):
            network = reduced(network, run.stop)
    task = formulate(network, run)
    if task is None:
        run.prove(math.inf)
    elif not task.problem.terminal.any():
        task.offer(ints(0))
        task.prove(math.inf)
    else:
        run.statistics["arcs"] = len(task.edge)
        owners = network.owner[warm.edges]
        hinted = np.append(flags(len(network.u), owners[owners >= 0]), False)[task.edge]
        enter_method(run, options)
        job = Job(task, options, hinted, network)
        try:
            load(options.method)(job)
        except ImpreciseError:
            from hybrid.trees.start import search_to_the_end

            search_to_the_end(job)


def _construct_early(network: Network, run: Run) -> None:
    """Build a design before the reductions, so that a short time limit still leaves a fair one."""
    from heuristics.trees.designer import Designer

    task = formulate(network, run)
    if task is not None:
        Designer(task).build()
