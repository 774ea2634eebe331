"""The primal-dual hybrid gradient method for linear programs, in its reflected Halpern form.

The iteration is that of Lu and Yang (2024). Callers choose the diagonal step sizes, after Pock and
Chambolle (2011), and when to restart. A variable that is zero costs no pass over its entries.
"""

from typing import Any, NamedTuple

import numpy as np

from core.kernels.jit import inlined, kernel, stopped
from instances.arrays import Floats, Ints


class Variables(NamedTuple):
    """The primal or the dual variables, with their columns or rows of the matrix.

    Variable `j` has `coefficient[k]` at the other side's variable `other[k]`, for `k` from
    `first[j]` to `first[j + 1]`. It moves from its `iterate` by `step` times its own `gain` plus
    the `slope` that the other side gives it, to its `value`. `anchor` is where the steps began.
    """

    first: Ints
    other: Ints
    coefficient: Floats
    gain: Floats
    lower: Floats
    upper: Floats
    step: Floats
    anchor: Floats
    iterate: Floats
    value: Floats
    slope: Floats


def new_variables(
    matrix: Any, gain: Floats, bounds: tuple[Floats, Floats], step: Floats, start: Floats
) -> Variables:
    """Return one side of the program "minimise `cost @ x` with `A @ x` at least `limit`".

    The primal has `A` by columns and the gain `-cost`. The dual has `A` by rows and gains `limit`.
    """
    entries = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
    state = start, start.copy(), start.copy(), np.zeros(len(start))
    return Variables(*entries, gain, *bounds, step, *state)


@inlined
def _add_to_slopes(own: Variables, at: int, amount: float, slope: Floats) -> int:
    """Add a multiple of a variable's entries to the other side's slopes; return the work."""
    if amount == 0:
        return 0
    first, end = own.first[at], own.first[at + 1]
    for entry in range(np.uint64(first), np.uint64(end)):
        slope[np.uint64(own.other[entry])] += amount * own.coefficient[entry]
    return 8 + end - first


@inlined
def _move(own: Variables, at: int, anchoring: float) -> float:
    """Step and project, then pull the reflected point towards the anchor; return that point."""
    old = own.iterate[at]
    new = old + own.step[at] * (own.gain[at] + own.slope[at])
    new = min(max(new, own.lower[at]), own.upper[at])
    reflected = 2 * new - old
    own.iterate[at] = reflected + anchoring * (own.anchor[at] - reflected)
    own.value[at], own.slope[at] = new, 0.0
    return reflected


@kernel
def take_steps(primal: Variables, dual: Variables, steps: int, stop: Ints) -> int:
    """Take the steps between two restarts, and return the work done."""
    columns, rows, work = len(primal.gain), len(dual.gain), 0
    for row in range(rows):
        _add_to_slopes(dual, row, dual.iterate[row], primal.slope)
    for count in range(steps):
        if stopped(stop):
            break
        anchoring = 1 / (count + 2)
        for column in range(columns):
            work += _add_to_slopes(primal, column, -_move(primal, column, anchoring), dual.slope)
        for row in range(rows):
            _move(dual, row, anchoring)
            work += _add_to_slopes(dual, row, dual.iterate[row], primal.slope)
    return work + 4 * steps * (rows + columns)
