"""Reduce the user's survivable instance and formulate it, as a job for a method."""

import math
from typing import NamedTuple

from core.run import Run, WarmStart
from core.survivable.reduced import Task
from hybrid.options import Options
from instances.arrays import Flags, flags
from instances.instance import Instance
from preprocessing.network import Network
from preprocessing.survivable.reductions import (
    formulate,
    network_of,
    reduced,
    without_the_unservable,
)

METHODS = {
    "auto": "portfolio.auto",
    "quick": "quick.quick",
    "mstah": "local.mstah",
    "vnd": "local.vnd",
    "grasp": "local.grasp",
    "lagrangian": "connections.lagrangian",
    "branch-and-price": "connections.branch_and_price",
    "flow": "baseline.flow",
}
EXACT_ARITHMETIC = "portfolio.without_lp"


class Job(NamedTuple):
    """What a method gets. `hinted` marks the edges of a warm start."""

    task: Task
    options: Options
    hinted: Flags | None
    network: Network


def prepare(instance: Instance, options: Options, run: Run, warm: WarmStart) -> Job | None:
    """Return the job, unless the run is settled without a method."""
    whole = network_of(instance)
    run.begin(whole.scale, warm, rounding=not options.relaxation)
    network = without_the_unservable(whole)
    if network is None or run.closed:
        run.prove(math.inf)
        return None
    if not options.no_reductions and options.method != "flow":
        with run.timing("reduction"):
            network = reduced(network)
    task, hinted = formulate(network, run), None
    if not len(task.site.customer):
        task.offer(flags(len(task.cost)))
        task.prove(math.inf)
        return None
    if len(warm.edges):
        owners = network.owner[warm.edges]
        hinted = flags(len(task.cost), owners[owners >= 0])
    run.statistics["edges"] = len(task.cost)
    return Job(task, options, hinted, network)
