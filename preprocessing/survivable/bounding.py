"""Bound a region of a survivable problem: improve its cost shares and fix by them, in turn."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.survivable.reduced import ReducedSurvivable
from core.survivable.walks import WalkWorkspace
from instances.arrays import Floats, sums
from preprocessing.survivable.fixing import fixed
from preprocessing.survivable.region import Region
from preprocessing.survivable.sharing import new_subgradient_state, subgradient_steps

FIRST_STEP = 0.3
_ROUNDS = 25
_BLOCKS_PER_FIXING = 2
_MOST_BLOCKS = 200
_SHORTER = 0.6
_RISING = 0.15
"""Steps go on while they gain, or would by being shorter, this share of the gap between fixings."""


class Bounded(NamedTuple):
    """A region, its bound, and whether that is still `rising` well.

    For each customer, `usage` has the share of the last rounds that used each arc, and `ends` the
    share that used each branch node.
    """

    region: Region
    bound: float
    rising: bool
    usage: Floats
    ends: Floats


class Bounder:
    """`design` is given the usage of the reduced problem's edges now and then."""

    def __init__(self, reduced: ReducedSurvivable, design: Callable[[Floats], None]) -> None:
        self._reduced, self._design, self.work = reduced, design, 0
        costs = reduced.cost[reduced.cost > 0]
        self._unit = float(np.median(costs)) if len(costs) else 1.0

    def bound(
        self,
        region: Region,
        go_on: Callable[[Bounded], bool],
        on_cost_shares: Callable[[Region], None] = lambda _region: None,
    ) -> Bounded | None:
        """Return the last state that `go_on` saw, or `None` if no design is within the cutoff."""
        reduced, run, bound = self._reduced, self._reduced.run, -math.inf
        values = [-math.inf]
        left: Region | None = region
        while left is not None:
            walks = left.walks(run.stop)
            state = self._subgradient(left, walks, bound, values)
            on_cost_shares(state.region)
            if (bound := state.bound) <= reduced.cutoff and not run.stopped:
                usage = sums(left.problem.edge, state.usage.max(axis=0), len(reduced.cost))
                self._design(usage.clip(0, 1))
            if bound > reduced.cutoff:
                break
            if not go_on(state) or run.stopped:
                return state
            with run.timing("fixing"):
                left = fixed(state.region, walks, reduced.cutoff - left.spent)
            if run.stopped:
                return state
        return None

    def _subgradient(
        self, region: Region, walks: WalkWorkspace, bound: float, values: list[float]
    ) -> Bounded:
        """Take some blocks of steps, and add the bound of each one's mean shares to `values`.

        What that bound has over those of the single steps measures their zigzag. When a block gains
        little beside it, the steps are too long.
        """
        run, cutoff, earlier = self._reduced.run, self._reduced.cutoff, values[-1]
        left = cutoff - region.spent
        subgradient, step, zigzag = (
            new_subgradient_state(walks, region.cost_shares.ravel()),
            region.step,
            0.0,
        )
        for _ in range(_BLOCKS_PER_FIXING):
            with run.timing("sharing"):
                best, value, mean = subgradient_steps(
                    walks, subgradient, _ROUNDS, step, self._unit, left
                )
            run.statistics["sharing_rounds"] += _ROUNDS
            bound, zigzag = max(bound, best + region.spent), value - mean
            if bound > cutoff or run.stopped:
                break
            step *= 1.0 if value - values[-1] > zigzag / 5 else _SHORTER
            values.append(value)
        self.work += int(walks.oracle.labels.work[0])
        promise, gap = max(values[-1] - earlier, zigzag / 2), left - values[-1]
        shape, rounds = region.cost_shares.shape, _ROUNDS * _BLOCKS_PER_FIXING
        return Bounded(
            dataclasses.replace(region, cost_shares=subgradient.average.reshape(shape), step=step),
            bound,
            rising=len(values) < _MOST_BLOCKS and promise > _RISING * gap,
            usage=subgradient.usage.reshape(shape)[:, : len(region.entry_node)] / rounds,
            ends=subgradient.ends.reshape(region.banned.shape) / rounds,
        )
