"""The one rule by which effort is divided: in proportion to what it has lately closed of the gap.

It serves between the strategies of a solve, and between a search and its heuristics. It counts work
and never reads the clock, so that a run is repeatable.
"""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from core.run import ReducedProblem
from instances.arrays import Floats

_MEMORY = 0.25
"""Gains and work fade over this share of all the work so far."""


class Share(NamedTuple):
    """The range of a participant's weight. With `most` at zero it gets no turn.

    It has the greatest weight for its first `trial` units of work, which are too few to judge it
    by. It begins as if it had just done so much work as its `debt`.
    """

    least: float
    most: float
    trial: float = 0
    debt: float = 0


FULL_SHARE, NO_SHARE = Share(1.0, 1.0), Share(0.0, 0.0)
_OF_ROUNDING = Share(0.07, 1.0, trial=12)


@dataclass
class _Account:
    debt: float
    total: float = 0.0
    recent_work: float = 1.0
    recent_gain: float = 0.0


class Effort[Key]:
    """Weighted fair queueing. Each participant's work is a debt, which it pays off at its weight.

    The leader has the most weight of its share. The others weigh their recent gain per work over
    the leader's, within their shares.
    """

    def __init__(self, problem: ReducedProblem) -> None:
        self._problem, self._gap, self._total = problem, math.inf, 0.0
        self._accounts: dict[Key, _Account] = {}

    def record(self, key: Key, work: float) -> None:
        """Credit a participant with this work, and with all gain since the last record."""
        before, self._gap = self._gap, self._problem.cutoff - self._problem.lower_bound
        self._total += work
        kept = 1 / (1 + work / (_MEMORY * self._total + 1))
        for other in self._accounts.values():
            other.recent_gain *= kept
            other.recent_work = kept * other.recent_work + 1e-9
        account = self._accounts.setdefault(key, _Account(0.0))
        account.debt += work
        account.total += work
        account.recent_work += work
        account.recent_gain += before - self._gap if self._gap < before < math.inf else 0.0

    def is_on_trial(self, key: Key, share: Share) -> bool:
        """Tell whether a participant has done too little to be judged."""
        return self._account(key, share).total < share.trial

    def choose(
        self, shares: Mapping[Key, Share], leader: Key, waiting: Collection[Key] = ()
    ) -> Key:
        """Return whose turn it is. Those that are `waiting` pay off their debts, but get none."""
        lead = self._account(leader, shares[leader])
        pace, weights = lead.recent_gain / lead.recent_work + 1e-300, {}
        for key, share in shares.items():
            account = self._account(key, share)
            weight = account.recent_gain / account.recent_work / pace
            weight = math.inf if key == leader or account.total < share.trial else weight
            weights[key] = min(max(weight, share.least), share.most)
        waits = {
            key: self._accounts[key].debt / weight
            for key, weight in weights.items()
            if weight and key not in waiting
        }
        chosen = min(waits, key=waits.__getitem__)
        for key, weight in weights.items():
            account = self._accounts[key]
            account.debt = max(account.debt - waits[chosen] * weight, 0.0)
        return chosen

    def _account(self, key: Key, share: Share) -> _Account:
        return self._accounts.get(key) or self._accounts.setdefault(key, _Account(share.debt))


def paced(problem: ReducedProblem, heuristic: Callable[[Floats], None]) -> Callable[[Floats], None]:
    """Give a heuristic its share of the fractional solutions of a method that counts no work."""
    effort, shares = Effort[str](problem), {"heuristic": _OF_ROUNDING, "method": FULL_SHARE}

    def design(values: Floats) -> None:
        effort.record("method", 1)
        if effort.choose(shares, "method") == "heuristic" and not problem.over:
            heuristic(values)
            effort.record("heuristic", 1)
            effort.choose(shares, "method", waiting=["heuristic"])

    return design
