"""The primal-dual hybrid gradient method for linear programs, in its reflected Halpern form.

The iteration is that of Lu and Yang (2024), with the diagonal step sizes of Pock and Chambolle.
"""

from typing import NamedTuple

from core.kernels.jit import kernel, stopped
from instances.arrays import Floats, Ints


class Matrix(NamedTuple):
    """Column `j` has `value[k]` in `row[k]`, for `k` from `first[j]` to `first[j + 1]`."""

    first: Ints
    row: Ints
    value: Floats


class Variables(NamedTuple):
    """The primal or the dual variables. `cost` is the objective, or the right-hand side.

    `value` is where the steps start, and then where they have ended.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    step: Floats
    value: Floats
    anchor: Floats
    iterate: Floats


@kernel
def take_steps(
    matrix: Matrix, primal: Variables, dual: Variables, activity: Floats, steps: int, stop: Ints
) -> None:
    """Take the steps between two restarts. `activity` holds a zero for each row."""
    for count in range(steps):
        if stopped(stop):
            return
        pull = 1 / (count + 2)
        for column in range(len(primal.cost)):
            first, end = matrix.first[column], matrix.first[column + 1]
            reduced_cost, old = primal.cost[column], primal.iterate[column]
            for entry in range(first, end):
                reduced_cost -= matrix.value[entry] * dual.iterate[matrix.row[entry]]
            new = max(old - primal.step[column] * reduced_cost, primal.lower[column])
            new = primal.value[column] = min(new, primal.upper[column])
            reflected = 2 * new - old
            primal.iterate[column] = reflected + pull * (primal.anchor[column] - reflected)
            if reflected != 0:
                for entry in range(first, end):
                    activity[matrix.row[entry]] += matrix.value[entry] * reflected
        for row in range(len(activity)):
            old = dual.iterate[row]
            new = max(old + dual.step[row] * (dual.cost[row] - activity[row]), dual.lower[row])
            new = dual.value[row] = min(new, dual.upper[row])
            reflected, activity[row] = 2 * new - old, 0.0
            dual.iterate[row] = reflected + pull * (dual.anchor[row] - reflected)
