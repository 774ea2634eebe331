"""The step on Lagrangian multipliers that the relaxations share: Adam (Kingma and Ba, 2015).

Each multiplier follows its mean subgradient, divided by the root of its mean square. That needs no
estimate of the optimum, and evens out rows of very different sizes. No bound rests on a step.

`adam_step` is the whole step for a multiplier that moves by itself. Multipliers that must add up to
an arc's cost take it in its two parts, `running_mean` and `scaled_step`, around their projection.
"""

import math
from typing import NamedTuple

from core.kernels.jit import inlined
from instances.arrays import Floats


class StepRule(NamedTuple):
    """The weights of the newest subgradient in the mean, in the mean square, and in the step.

    `damping` is added to the root of the mean square. A positive `floor` is added to both means,
    and keeps them from decaying into subnormal numbers, which are slow.
    """

    mean_weight: float
    square_weight: float
    step_weight: float
    damping: float
    floor: float = 0.0


@inlined
def running_mean(mean: float, newest: float, weight: float) -> float:
    """Return an exponential mean after one more value, which has this weight in it."""
    return mean + weight * (newest - mean)


@inlined
def scaled_step(step: float, square: float, damping: float) -> float:
    """Divide a step by the usual size of the subgradients, whose mean square is given."""
    return step / (math.sqrt(square) + damping)


@inlined
def adam_step(
    rule: StepRule, mean: Floats, square: Floats, at: int, slope: float, size: float
) -> float:
    """Add a subgradient's `slope` to a multiplier's means, and return a step of about `size`."""
    mean[at] = running_mean(mean[at], slope, rule.mean_weight) + rule.floor
    square[at] = running_mean(square[at], slope * slope, rule.square_weight) + rule.floor
    direction = running_mean(mean[at], slope, rule.step_weight)
    return scaled_step(size * direction, square[at], rule.damping)
