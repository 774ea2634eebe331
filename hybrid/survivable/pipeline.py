"""From the user's survivable instance to a running method."""

import math
from collections.abc import Callable
from typing import NamedTuple

from hybrid.common import imported
from hybrid.options import Options
from instances.arrays import Flags, flags
from instances.instance import Instance
from instances.run import ImpreciseError, Run, WarmStart
from instances.survivable.task import Task
from preprocessing.network import Network
from preprocessing.survivable.reductions import (
    formulate,
    network_of,
    reduced,
    without_the_unservable,
)

_HOMES = {
    "auto": "portfolio.auto",
    "quick": "quick.quick",
    "mstah": "local.mstah",
    "vnd": "local.vnd",
    "grasp": "local.grasp",
    "lagrangian": "connections.lagrangian",
    "branch-and-price": "connections.branch_and_price",
    "flow": "baseline.flow",
}


class Job(NamedTuple):
    """What a method gets. `hinted` marks the edges of a warm start."""

    task: Task
    options: Options
    hinted: Flags | None
    network: Network


def load(method: str) -> Callable[[Job], None]:
    """Import a method, which compiles or loads the kernels that it needs."""
    return imported(f"hybrid.survivable.{_HOMES[method]}")


def solve(instance: Instance, options: Options, run: Run, warm: WarmStart | None) -> None:
    """Run the chosen method. What it finds is left in `run`."""
    run.phase = "reducing"
    whole = network_of(instance)
    run.scale, run.rounding = whole.scale, not options.relaxation
    if warm is not None and warm.objective is not None:
        run.offer(run.scale.value(warm.objective), lambda: warm.edges)
    network = without_the_unservable(whole)
    if network is None:
        run.prove(math.inf)
        return
    if not options.no_reductions and options.method != "flow":
        with run.timing("reduction"):
            network = reduced(network)
    task, hinted = formulate(network, run), None
    if not len(task.site.customer):
        task.offer(flags(len(task.cost)))
        task.prove(math.inf)
        return
    if warm is not None:
        owners = network.owner[warm.edges]
        hinted = flags(len(task.cost), owners[owners >= 0])
    run.statistics["edges"], run.phase = len(task.cost), options.method
    job = Job(task, options, hinted, network)
    try:
        load(options.method)(job)
    except ImpreciseError:
        load("auto")(job)
