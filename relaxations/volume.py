"""Lagrangian decomposition with the volume algorithm (Barahona and Anbil), for any problem.

Dualising "a connection uses only what is bought" leaves one connection problem per commodity and
one purchase. Their optima add up to a bound for any non-negative Lagrangian multipliers.
"""

import functools
import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.decomposition import Columns, Decomposition, Prices, concatenated, safe_sum
from core.memory import keys
from core.model_labels import ModelLabels
from core.run import ReducedProblem
from instances.arrays import Floats, Ints, sums

_FIRST_STEP, _WARM_STEP, _LAST_STEP = 0.1, 0.02, 1e-4
_CEILING = 1000
_KEPT_ROUNDS = 30
_ROUNDS_PER_DESIGN = 25
_ROUNDS_PER_FIXING = 50


class _Point(NamedTuple):
    value: float
    bought: Floats
    columns: Columns
    prices: Prices


class _Multipliers:
    """One vector: the side rows, each item's capacity, its price to all, and then single pairs.

    A commodity gets its own price for an item once it uses it. Until then all have moved alike, so
    one entry stands for them; `weight` counts how many.

    No item costs more than the `ceiling`, or the rounding of its prices would swamp the bound.
    """

    def __init__(self, model: Decomposition, ceiling: float) -> None:
        self.model, self.items = model, len(model.cost)
        self.cost = np.minimum(model.cost, ceiling)
        self.rows, self.limit = model.limits[model.first_side :], model.limit[model.first_side :]
        self.row_size = np.sqrt(self.rows.power(2).sum(axis=1)).clip(1e-12)
        self.shared_at = len(self.limit) + self.items
        self.pairs_at = self.shared_at + self.items
        self.pairs = model.private_pairs()
        shared, private = self.cost / len(model.load), self.pairs % self.items
        shared[private] = 0.0
        self.start = np.concatenate((np.zeros(self.shared_at), shared, self.cost[private]))

    def recall(self, table: Floats) -> None:
        """Start from a row of prices for each commodity and a last one for all. NaN is unknown."""
        start = self.start[self.shared_at : self.pairs_at]
        shared = np.where(np.isnan(table[-1]), start, table[-1].clip(0))
        own = np.where(np.isnan(table[:-1]), shared, table[:-1].clip(0)).ravel()
        shared = np.minimum(shared, self.cost)  # Own prices are stored as differences from it.
        own[self.pairs], shared[self.pairs % self.items] = self.start[self.pairs_at :], 0.0
        self.pairs = np.union1d(self.pairs, np.flatnonzero(own.reshape(-1, self.items) != shared))
        self.start = np.concatenate((np.zeros(self.shared_at), shared, own[self.pairs]))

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
        reduced_cost = self.cost + self.rows.T @ side - paid
        bought = model.buy(reduced_cost)
        value = safe_sum(least.sum(), reduced_cost @ bought, -side @ self.limit)
        return _Point(value, bought, columns, prices)

    def subgradient(self, point: _Point, *vectors: Floats) -> tuple[Floats, ...]:
        """Return the subgradient, and the vectors with entries for the pairs that are new."""
        model, columns = self.model, point.columns
        used: Ints = columns.users() * self.items + columns.item
        new = np.setdiff1d(used, self.pairs)
        places = np.searchsorted(self.pairs, new)
        self.pairs = np.insert(self.pairs, places, new)
        copied = self.shared_at + new % self.items
        vectors = tuple(np.insert(old, self.pairs_at + places, old[copied]) for old in vectors)
        uses = np.bincount(np.searchsorted(self.pairs, used), minlength=len(self.pairs))
        own = uses - point.bought[self.pairs % self.items]
        carried = sums(columns.item, model.load[columns.users()], self.items) / model.capacity
        room = np.where(np.isfinite(model.capacity), carried - point.bought, 0.0)
        side = (self.rows @ point.bought - self.limit) / self.row_size
        return np.concatenate((side, room, -point.bought, own)), *vectors


def _table(prices: Prices, worth: float) -> Floats:
    """Return a row of prices for each commodity, and a last one for all."""
    table = np.tile(prices.shared, (len(prices.first), 1))
    table[np.arange(len(table) - 1).repeat(np.diff(prices.first)), prices.item] += prices.extra
    return table * worth


def decompose(
    reduced: ReducedProblem,
    model: Decomposition,
    design: Callable[[Floats], None],
    rounds: int,
    fix: Callable[[Prices], bool] = lambda _prices: True,
    model_labels: ModelLabels | None = None,
) -> Columns:
    """Raise the bound until the steps die down, and return the last connections as columns.

    Now and then `design` is given the share of recent rounds in which each item was used, and `fix`
    the best prices; it tells whether to go on. With `model_labels`, prices are recalled from the
    run's memory and kept there.
    """
    space, run = _Multipliers(model, _CEILING * max(reduced.cutoff, 0.0) or math.inf), reduced.run
    step, worth = _FIRST_STEP, run.scale.worth
    labels = (
        None
        if model_labels is None
        else (np.append(model_labels.commodity, keys()), model_labels.item)
    )
    if labels and (table := run.memory.recall("prices", *labels)) is not None:
        space.recall(table / worth)
        step = _WARM_STEP
    point = space.evaluate(space.start)
    direction, centre = space.subgradient(point, space.start)
    best, mix, misses = point.value, 0.1, 0
    recent = deque([point.columns], maxlen=_KEPT_ROUNDS)
    best_prices = point.prices
    usage = np.zeros(len(model.cost))
    for count in range(rounds):
        reduced.prove(best, "volume algorithm", best_prices)
        if labels and not misses:
            run.memory.keep("prices", *labels, functools.partial(_table, best_prices, worth))
        if run.stopped or step < _LAST_STEP:
            break
        run.statistics["lagrangian_rounds"] += 1
        usage *= 0.9
        usage[point.columns.item] += 0.1
        if count % _ROUNDS_PER_DESIGN == 0:
            design(usage / (1 - 0.9 ** (count + 1)))
        if count and count % _ROUNDS_PER_FIXING == 0 and not fix(best_prices):
            break
        movable = np.where((centre > 0) | (direction > 0), direction, 0.0)
        length = float(space.weight() @ movable**2)
        if length == 0:
            break
        target = max(reduced.cutoff, best) + 0.01 * abs(reduced.cutoff)
        trial = np.maximum(centre + step * (target - best) / length * movable, 0.0)
        point = space.evaluate(trial)
        if run.stopped or not math.isfinite(point.value):
            reduced.prove(point.value, "volume algorithm", point.prices)
            break
        recent.append(point.columns)
        gradient, direction, centre, trial = space.subgradient(point, direction, centre, trial)
        if point.value > best:
            best, best_prices, centre, misses = point.value, point.prices, trial, 0
            step = min(step * 1.1, 2.0) if gradient @ (direction * space.weight()) >= 0 else step
        elif (misses := misses + 1) % 20 == 0:
            step, mix = step * 0.66, max(mix * 0.9, 0.01)
        direction += mix * (gradient - direction)
    return concatenated(recent)
