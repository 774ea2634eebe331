"""`quick` for survivable networks: two bounds and annealing, on a budget of work."""

import dataclasses

import numpy as np

from hybrid.survivable.bounds import first_design, raise_bound
from hybrid.survivable.pipeline import Job
from instances.arrays import ints
from instances.run import Run
from instances.survivable.model import ConnectionModel
from instances.survivable.pricing import WALKS
from preprocessing.trees.bounding import Bounder
from preprocessing.trees.formulation import formulate
from preprocessing.trees.region import narrow, whole_region

_WORK = 300_000_000
_MOST_PAIRS = 400_000


def _tree_bound(job: Job) -> None:
    """Every design holds a tree that serves its customers, so the tree's dual ascent bounds it."""
    network, run = job.network, Run()
    run.stop, required = job.task.run.stop, network.instance.required[network.user_node]
    plain = dataclasses.replace(
        network,
        terminal=network.terminal | required,
        wanted=network.wanted & ~required,
        deadline=ints(len(required)),
        delay=ints(len(network.u)),
    )
    tree = formulate(plain, run)
    if tree is not None and (inner := narrow(region := whole_region(tree.problem))) is not None:
        bounder = Bounder(tree)
        bounder.most_work = _WORK
        job.task.run.prove(bounder.bound(inner, region.layers, np.zeros(0)).bound + tree.offset)


def quick(job: Job) -> None:
    """With many customers the volume algorithm would be too slow to help, and is left out."""
    task, designer = job.task, first_design(job)
    _tree_bound(job)
    if len(task.site.customer) * len(task.site.edge) <= _MOST_PAIRS and not task.run.stopped:
        raise_bound(job, designer, ConnectionModel(task, task.site, WALKS), _WORK)
    if task.best is not None and not task.run.stopped:
        task.run.phase = "improving"
        designer.resume(task.best)
        designer.anneal(min(max(_WORK // 3, 2_000_000 * len(task.site.customer)), 4 * _WORK))
        designer.descend(_WORK)
