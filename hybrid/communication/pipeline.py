"""From the user's communication instance to a running method."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybrid.common import enter_method, imported, size_of
from hybrid.options import Options
from instances.arrays import Ints
from instances.communication.task import Task
from instances.communication.trees import cheapest_tree, completed
from instances.instance import Instance
from instances.run import ImpreciseError, Run, WarmStart
from preprocessing.communication.reductions import (
    Reduced,
    formulate,
    has_design,
    reduced,
    unreduced,
)

_HOMES = {
    "auto": "portfolio.auto",
    "quick": "quick.quick",
    "vnd": "local.vnd",
    "grasp": "local.grasp",
    "lagrangian": "paths.lagrangian",
    "branch-and-price": "formulations.branch_and_price",
    "flow": "baseline.flow",
}


class Job(NamedTuple):
    """What a method gets. `hint` is the design that a warm start suggests."""

    task: Task
    options: Options
    hint: Ints | None
    left: Reduced


def load(method: str) -> Callable[[Job], None]:
    """Import a method, which compiles or loads the kernels that it needs."""
    return imported(f"hybrid.communication.{_HOMES[method]}")


def solve(instance: Instance, options: Options, run: Run, warm: WarmStart) -> None:
    """Run the chosen method. What it finds is left in `run`."""
    run.enter("reducing", size_of(instance))
    left, scale = unreduced(instance)
    run.begin(scale, warm, rounding=not options.relaxation)
    if not has_design(instance):
        run.prove(math.inf)
    if run.closed:
        return
    if not options.no_reductions and options.method != "flow":
        with run.timing("reduction"):
            left = reduced(left)
    task, problem, hint = formulate(left, run), left.problem, None
    if len(problem.cost) < problem.nodes or not task.dearest:
        task.offer(cheapest_tree(problem, problem.cost))
        task.prove(math.inf)
        return
    if len(warm.edges):
        hint = completed(problem, np.flatnonzero(np.isin(left.edges, warm.edges)))
    run.statistics["edges"] = len(problem.cost)
    enter_method(run, options)
    job = Job(task, options, hint, left)
    try:
        load(options.method)(job)
    except ImpreciseError:
        load("auto")(job)
