"""An early bound for a large network: one dual ascent on the Steiner tree without any limit."""

import dataclasses
import math

import numpy as np

from core.features import IN_ARCS
from core.run import Run
from instances.arrays import flags, ints
from preprocessing.network import Network
from preprocessing.trees.formulation import formulate
from relaxations.dual_ascent.bounding import AscentBounder
from relaxations.dual_ascent.region import narrow, whole_region

_WORK_PER_NODE = 2000


def prove_plain_bound(network: Network, run: Run, work: int | None = None) -> bool:
    """Ascend for so much work, or else briefly, and tell whether more would gain nothing.

    It draws none of the run's random numbers.
    """
    own = Run()
    own.stop = run.stop
    if run.stopped or (tree := formulate(_without_limits(network), own)) is None:
        return True
    region = whole_region(tree.problem)
    if run.stopped or (inner := narrow(region)) is None:
        return True
    bounder = AscentBounder(tree)
    bounder.most_work = work or _WORK_PER_NODE * len(network.prize)
    found = bounder.bound(inner, region.layers, region.multipliers)
    run.prove(found.bound + tree.offset, "dual ascent without limits", found.region)
    return bounder.work < bounder.most_work


def _without_limits(network: Network) -> Network:
    """Each edge keeps the cost that it has with its cheapest cable."""
    instance = dataclasses.replace(
        network.instance, constraints=(), max_children=np.zeros(0), forced=flags(0)
    )
    return dataclasses.replace(
        network,
        instance=instance,
        features=network.features & IN_ARCS,
        deadline=ints(len(network.prize)),
        delay=ints(len(network.u)),
        hop_limit=None,
        budget=math.inf,
        quota=0.0,
        loads=None,
    )
