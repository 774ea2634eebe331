"""Stabilisation of column generation, after Leitner, Ruthmair and Raidl.

The master's duals leave slack on most items, and pricing then sees them as free. Any split of that
slack among the commodities is another optimal dual solution, and a far more useful one. Handing
each commodity more than its share finds still better columns, but proves nothing.
"""

import numpy as np

from exact.master import Master, Solution
from instances.arrays import Floats, ints

_STEPS = 20
_MOST_CENTRES = 30
_PIECES = {"piecewise": ((0.5, 0.3), (1.0, 0.7)), "piecewise-k": ((0.1, 1.3),)}
"""The radius and added slope of each piece of the penalty, for costs whose median is 50."""


class Stabilization:
    """A falling sequence of shares of the slack. The last is dual feasible.

    `by_load` weights each commodity's share by its load.
    """

    def __init__(self, shares: list[float], *, by_load: bool = False) -> None:
        self._shares, self.by_load = shares, by_load

    @property
    def share(self) -> float:
        """The part of an item's slack that each commodity is charged."""
        return self._shares[0]

    @property
    def exact(self) -> bool:
        """Whether the master's value is that of the unstabilised master."""
        return True

    def lower_share(self) -> bool:
        """Move on once pricing finds nothing; tell whether there was a next share."""
        more = len(self._shares) > 1
        self._shares = self._shares[more:]
        return more

    def steer(self, master: Master, solution: Solution, *, converged: bool) -> bool:
        """Adjust the master after a round of pricing; tell whether it must be solved again."""
        return False


class _Resetting(Stabilization):
    """Shares of 1/d, where d rises by one and is reset whenever columns use a further item."""

    def __init__(self, commodities: int) -> None:
        self._all, self._items = [1 / d for d in range(1, commodities + 1)], 0
        super().__init__(self._all)

    def steer(self, master: Master, solution: Solution, *, converged: bool) -> bool:
        """Go back to the whole slack if the last columns have brought a new item."""
        items = len(np.unique(master.pairs % master.items))
        if items > self._items:
            self._shares, self._items = self._all, items
        return False


class _Piecewise(Stabilization):
    """Penalises a coupling row's dual for falling below a centre, which moves until none does.

    A pair that has no row yet is priced with an equal share of the slack, where its centre starts.
    """

    def __init__(self, share: float, pieces: tuple[tuple[float, float], ...], cost: Floats) -> None:
        super().__init__([share])
        unit = float(np.median(cost[cost > 0])) / 50 if cost.any() else 1.0
        self._radius, self._slope = np.array(pieces).T * np.array([[unit], [1.0]])
        self._variables = ints(0).reshape(len(pieces), 0)
        self._first_slack: Floats | None = None
        self._moves_left = _MOST_CENTRES

    @property
    def exact(self) -> bool:
        """Whether the penalties have been lifted."""
        return not self._moves_left

    def steer(self, master: Master, solution: Solution, *, converged: bool) -> bool:
        """Give new rows their penalties. On convergence move the centre, or lift them all."""
        if self.exact:
            return False
        if converged:
            penalised = solution.primal[self._variables].max(initial=0) > 1e-9
            self._moves_left = self._moves_left - 1 if penalised else 0
            centre = solution.charge[: self._variables.shape[1]] * bool(self._moves_left)
            master.change(self._variables.ravel(), *self._terms(centre))
            return True
        new = np.arange(self._variables.shape[1], len(master.pairs))
        first = self._first_slack is None
        self._first_slack = (
            solution.slack.clip(0) if self._first_slack is None else self._first_slack
        )
        centre = self._first_slack[master.pairs[new] % master.items] * self.share
        if first:
            initial = master.pairs[: len(solution.charge)] % master.items
            centre[: len(initial)] = solution.charge + self._first_slack[initial]
        if not len(new):
            return False
        rows = master.pair_rows(np.tile(new, len(self._radius)))
        added = master.add_variables(*self._terms(centre), rows).reshape(len(self._radius), -1)
        self._variables = np.hstack((self._variables, added))
        return False

    def _terms(self, centre: Floats) -> tuple[Floats, Floats]:
        """Return the cost and upper bound of the primal variable behind each piece."""
        knee = (centre[None, :] - self._radius[:, None]).clip(0)
        return -knee.ravel(), (self._slope[:, None] * (knee > 0)).ravel()


def stabilization(name: str, commodities: int, cost: Floats, steps: int | None) -> Stabilization:
    """Return the named strategy. `steps` is the Q of `stepwise`."""
    equal = 1 / commodities
    if name in _PIECES:
        return _Piecewise(equal, _PIECES[name], cost)
    if name == "resetting":
        return _Resetting(commodities)
    rising = range(1, commodities, max(1, commodities // 10))
    larger_shares = {
        "equal": [],
        "prize": [],
        "stepwise": np.linspace(1.0, equal, steps or _STEPS)[:-1].tolist(),
        "incremental": [1 / divisor for divisor in rising],
        "two-step": [1.0],
    }
    return Stabilization(
        [0.0] if name == "none" else [*larger_shares[name], equal], by_load=name == "prize"
    )
