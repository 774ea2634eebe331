"""Lagrangian decomposition with the volume algorithm (Barahona and Anbil), for any problem.

Dualising "a connection uses only what is bought" leaves one connection problem per commodity and
one purchase. Their optima add up to a bound for any non-negative multipliers.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from instances.arrays import Floats, Ints, ints, sums
from instances.decomposition import Columns, Decomposition, concatenated, safe_sum
from instances.run import Goal

_FIRST_STEP, _LAST_STEP = 0.1, 1e-4
_KEPT_ROUNDS = 30
_ROUNDS_PER_DESIGN = 25


class _Point(NamedTuple):
    value: float
    bought: Floats
    columns: Columns


class _Multipliers:
    """One vector: the side rows, each item's capacity, its price to all, and then single pairs.

    A commodity gets its own price for an item once it uses it. Until then all have moved alike, so
    one entry stands for them; `weight` counts how many.
    """

    def __init__(self, model: Decomposition) -> None:
        self.model, self.items = model, len(model.cost)
        self.rows, self.limit = model.limits[model.first_side :], model.limit[model.first_side :]
        self.row_size = np.sqrt(self.rows.power(2).sum(axis=1)).clip(1e-12)
        self.shared_at = len(self.limit) + self.items
        self.pairs_at = self.shared_at + self.items
        self.pairs = ints(0)
        self.start = np.append(np.zeros(self.shared_at), model.cost / len(model.load))

    def weight(self) -> Floats:
        """Return how many multipliers each entry stands for."""
        others = len(self.model.load) - np.bincount(self.pairs % self.items, minlength=self.items)
        return np.concatenate((np.ones(self.shared_at), others, np.ones(len(self.pairs))))

    def evaluate(self, vector: Floats) -> _Point:
        """Solve the subproblems."""
        model, item = self.model, self.pairs % self.items
        side, room, shared, own = np.split(vector, (len(self.limit), self.shared_at, self.pairs_at))
        side, extra = side / self.row_size, own - shared[item]
        prices = model.prices(shared, room / model.capacity, self.pairs, extra)
        columns, least = model.price(prices, np.full(len(model.load), np.inf), 1)
        paid = shared * len(model.load) + sums(item, extra, self.items) + room
        reduced_cost = model.cost + self.rows.T @ side - paid
        bought = model.buy(reduced_cost)
        value = safe_sum(least.sum(), reduced_cost @ bought, -side @ self.limit)
        return _Point(value, bought, columns)

    def subgradient(self, point: _Point, *vectors: Floats) -> tuple[Floats, ...]:
        """Return the subgradient, and the vectors with entries for the pairs that are new."""
        model, columns = self.model, point.columns
        used: Ints = columns.users() * self.items + columns.item
        new = np.setdiff1d(used, self.pairs)
        places = np.searchsorted(self.pairs, new)
        self.pairs = np.insert(self.pairs, places, new)
        copied = self.shared_at + new % self.items
        vectors = tuple(np.insert(old, self.pairs_at + places, old[copied]) for old in vectors)
        own = -point.bought[self.pairs % self.items]
        own[np.searchsorted(self.pairs, used)] += 1
        carried = sums(columns.item, model.load[columns.users()], self.items) / model.capacity
        room = np.where(np.isfinite(model.capacity), carried - point.bought, 0.0)
        side = (self.rows @ point.bought - self.limit) / self.row_size
        return np.concatenate((side, room, -point.bought, own)), *vectors


def decompose(
    goal: Goal, model: Decomposition, design: Callable[[Floats], None], rounds: int = 5000
) -> Columns:
    """Raise the bound until the steps die down, and return the last connections as columns.

    Now and then `design` is given the share of recent rounds in which each item was used.
    """
    space, run = _Multipliers(model), goal.run
    point = space.evaluate(space.start)
    direction, centre = space.subgradient(point, space.start)
    best, step, mix, misses = point.value, _FIRST_STEP, 0.1, 0
    recent = deque([point.columns], maxlen=_KEPT_ROUNDS)
    usage = np.zeros(len(model.cost))
    for count in range(rounds):
        goal.prove(best)
        if run.stopped or step < _LAST_STEP:
            break
        run.statistics["lagrangian_rounds"] += 1
        usage *= 0.9
        usage[point.columns.item] += 0.1
        if count % _ROUNDS_PER_DESIGN == 0:
            design(usage / (1 - 0.9 ** (count + 1)))
        movable = np.where((centre > 0) | (direction > 0), direction, 0.0)
        length = float(space.weight() @ movable**2)
        if length == 0:
            break
        target = max(goal.cutoff, best) + 0.01 * abs(goal.cutoff)
        trial = np.maximum(centre + step * (target - best) / length * movable, 0.0)
        point = space.evaluate(trial)
        if run.stopped or not math.isfinite(point.value):
            goal.prove(point.value)
            break
        recent.append(point.columns)
        gradient, direction, centre, trial = space.subgradient(point, direction, centre, trial)
        if point.value > best:
            best, centre, misses = point.value, trial, 0
            step = min(step * 1.1, 2.0) if gradient @ (direction * space.weight()) >= 0 else step
        elif (misses := misses + 1) % 20 == 0:
            step, mix = step * 0.66, max(mix * 0.9, 0.01)
        direction += mix * (gradient - direction)
    return concatenated(recent)
