"""From the user's survivable instance to a running method."""

import math
from collections.abc import Callable
from typing import NamedTuple

from hybrid.common import enter_method, imported, size_of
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


def solve(instance: Instance, options: Options, run: Run, warm: WarmStart) -> None:
    """Run the chosen method. What it finds is left in `run`."""
    run.enter("reducing", size_of(instance))
    whole = network_of(instance)
    run.begin(whole.scale, warm, rounding=not options.relaxation)
    network = without_the_unservable(whole)
    if network is None or run.closed:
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
    if len(warm.edges):
        owners = network.owner[warm.edges]
        hinted = flags(len(task.cost), owners[owners >= 0])
    run.statistics["edges"] = len(task.cost)
    enter_method(run, options)
    job = Job(task, options, hinted, network)
    try:
        load(options.method)(job)
    except ImpreciseError:
        load("auto")(job)
