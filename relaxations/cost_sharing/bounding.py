"""Bound a region of a survivable problem: improve its cost shares and fix by them, in turn."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.survivable.reduced import ReducedSurvivable
from core.survivable.walks import WalkWorkspace
from instances.arrays import Floats, sums
from relaxations.cost_sharing import SharingParams
from relaxations.cost_sharing.fixing import fixed
from relaxations.cost_sharing.region import SharingRegion
from relaxations.cost_sharing.shares import (
    SubgradientState,
    Tuning,
    new_subgradient_state,
    subgradient_steps,
)

FIRST_STEP = 0.05
_FOR_FEW = Tuning(momentum=0.9, even=0.3, unit=1.0, stride=1)
_FOR_MANY = Tuning(momentum=0.965, even=0.15, unit=1.0, stride=4)
_GATE_STEP = 0.3
_LITTLE, _SHORTER = 0.5, 0.7
_MUCH, _LONGER = 2.0, 1.2
_TOLERATED = 0.12
"""A zigzag of up to this share of the gap costs less than shorter steps would."""
_FIXING_GAP = 3.0
"""Fixing is tried once the gap is within what so many customers pay on average."""
_NARROWER, _FADING = 0.7, 1.1
"""It is tried again when the gap is so much narrower than the last time, whose memory fades."""
_RISING = 0.15
"""Steps go on while they gain, or would by being shorter, this share of the gap in a block."""


class SharingBound(NamedTuple):
    """A region, its bound, and whether that is still `rising` well.

    For each customer, `usage` has the share of the last rounds that used each arc, and `ends` the
    share that used each branch node.
    """

    region: SharingRegion
    bound: float
    rising: bool
    usage: Floats
    ends: Floats


class SharingBounder:
    """`design` is given the usage of the reduced problem's edges now and then."""

    def __init__(self, reduced: ReducedSurvivable, design: Callable[[Floats], None]) -> None:
        self._reduced, self._design, self.work = reduced, design, 0
        self._params = SharingParams.current()
        self._is_crowded = len(reduced.problem.customer) > self._params.few_customers
        costs = reduced.cost[reduced.cost > 0]
        unit = _GATE_STEP * float(np.median(costs)) if len(costs) else 1.0
        self._tuning = (_FOR_MANY if self._is_crowded else _FOR_FEW)._replace(unit=unit)

    def bound(
        self,
        region: SharingRegion,
        go_on: Callable[[SharingBound], bool],
        on_cost_shares: Callable[[SharingRegion], None] = lambda _region: None,
        patience: float = 1.0,
    ) -> SharingBound | None:
        """Return the last state that `go_on` saw, or `None` if no design is within the cutoff.

        Whether the bound is rising is judged over `patience` blocks of steps.
        """
        reduced, run = self._reduced, self._reduced.run
        values, bound, gap_at_fixing = [-math.inf], -math.inf, math.inf
        left: SharingRegion | None = region
        steps = None
        while left is not None:
            if steps is None:
                walks = left.walks(run.stop)
                steps = new_subgradient_state(walks, left.cost_shares, self._tuning)
            state = self._subgradient(left, walks, steps, bound, values, patience)
            on_cost_shares(left := state.region)
            if (bound := state.bound) <= reduced.cutoff and not run.stopped:
                # The largest of many customers' usages is mostly their noise.
                bought = steps.level if self._is_crowded else state.usage.max(axis=0)
                self._design(sums(left.problem.edge, bought, len(reduced.cost)).clip(0, 1))
            if bound > reduced.cutoff:
                break
            if not go_on(state) or run.stopped:
                return state
            gap, gap_at_fixing = reduced.cutoff - bound, gap_at_fixing * _FADING
            if gap <= min(
                _NARROWER * gap_at_fixing, _FIXING_GAP * reduced.cutoff / len(left.banned)
            ):
                with run.timing("fixing"):
                    left = fixed(left, walks, reduced.cutoff - left.spent)
                gap_at_fixing, steps = gap, None
            if run.stopped:
                return state
        return None

    def _subgradient(
        self,
        region: SharingRegion,
        walks: WalkWorkspace,
        steps: SubgradientState,
        bound: float,
        values: list[float],
        patience: float,
    ) -> SharingBound:
        """Take a block of steps, and add the bound of their mean shares to `values`.

        What that bound has over those of the single steps measures their zigzag. When a block gains
        little beside it, the steps are too long, and when it gains much they are too short.
        """
        run, left = self._reduced.run, self._reduced.cutoff - region.spent
        rounds = self._params.rounds
        steps.usage[:] = steps.ends[:] = walks.oracle.labels.work[:] = 0
        with run.timing("sharing"):
            value, mean = subgradient_steps(walks, steps, rounds, region.step, left)
        run.statistics["sharing_rounds"] += rounds
        self.work += int(walks.oracle.labels.work[0])
        gain, zigzag, step = value - values[-1], value - mean, region.step
        gap = left - value
        if gain < _LITTLE * zigzag and zigzag > _TOLERATED * gap:
            step *= _SHORTER
        elif max(_MUCH * zigzag, 0.0) < gain < math.inf or zigzag < _TOLERATED / 3 * gap:
            step = min(step * _LONGER, FIRST_STEP)
        values.append(value)
        earlier = max(values[: -math.ceil(patience)], default=-math.inf)
        promise = max(max(values) - earlier, zigzag / 2)
        shape = region.cost_shares.shape
        return SharingBound(
            dataclasses.replace(region, cost_shares=steps.average.reshape(shape).copy(), step=step),
            max(bound, value + region.spent),
            rising=len(values) < self._params.most_blocks * patience and promise > _RISING * gap,
            usage=steps.usage.reshape(shape)[:, : len(region.entry_node)] / rounds,
            ends=steps.ends.reshape(region.banned.shape) / rounds,
        )
