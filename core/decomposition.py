"""The shape that all problems share: buy things so that each commodity has a connection in them.

Lagrangian decomposition and branch-and-price see a problem only in this form.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from instances.arrays import Flags, Floats, Ints, ints, starts


class Columns(NamedTuple):
    """Connections. The `k`th serves `commodity[k]` and uses `item[first[k]:first[k + 1]]`."""

    commodity: Ints
    first: Ints
    item: Ints

    def users(self) -> Ints:
        """Return the commodity of each entry of `item`."""
        return np.repeat(self.commodity, np.diff(self.first))

    def positions(self) -> Ints:
        """Return the position of the column that each entry of `item` belongs to."""
        return np.repeat(np.arange(len(self.commodity)), np.diff(self.first))

    def split(self) -> list[Ints]:
        """Return each column's items."""
        return np.split(self.item, self.first[1:])[:-1]

    def of(self, commodities: Flags) -> Columns:
        """Return the columns of the marked commodities."""
        return self.only(commodities[self.commodity])

    def only(self, kept: Flags) -> Columns:
        """Return the marked columns."""
        sizes = np.diff(self.first)
        return Columns(self.commodity[kept], starts(sizes[kept]), self.item[kept.repeat(sizes)])


def listed(pairs: Sequence[tuple[int, Ints]]) -> Columns:
    """Return the columns of pairs of a commodity and its items."""
    commodity = np.array([owner for owner, _ in pairs], dtype=np.int64)
    first = starts(np.array([len(items) for _, items in pairs], dtype=np.int64))
    return Columns(commodity, first, np.concatenate([ints(0), *(items for _, items in pairs)]))


def concatenated(batches: Sequence[Columns]) -> Columns:
    """Return the columns of all batches as one."""
    commodity = np.concatenate([ints(0), *(batch.commodity for batch in batches)])
    sizes = np.concatenate([ints(0), *(np.diff(batch.first) for batch in batches)])
    return Columns(commodity, starts(sizes), np.concatenate([ints(0), *(b.item for b in batches)]))


class Prices(NamedTuple):
    """What a commodity pays for an item: `shared`, plus `per_load` times its load, plus an extra.

    The extras of commodity `c` are `extra[k]` on `item[k]` for `k` from `first[c]` to `first[c+1]`.
    An item that may not be used has an infinite price.
    """

    shared: Floats
    per_load: Floats
    first: Ints
    item: Ints
    extra: Floats


def safe_sum(*terms: float) -> float:
    """Add up the terms of a bound, less far more than their rounding errors."""
    return float(sum(term * (1 - 1e-12 if term > 0 else 1 + 1e-12) for term in terms))


class Decomposition(ABC):
    """Items are bought (1) or not (0), within `limits @ bought <= limit` and `ties @ bought == 0`.

    `limits` are dualised in Lagrangian decomposition from `first_side` on; the rows before that,
    and the ties, are kept by `buy`. The loads on an item add up to at most its `capacity`, which is
    positive and may be infinite.
    """

    cost: Floats
    limits: csr_array
    limit: Floats
    first_side: int
    ties: csr_array
    load: Floats
    capacity: Floats
    prohibitive_price = 1.0
    """A price that outweighs what a connection costs by itself."""
    counts_repeats = False
    """Whether a connection that lists an item twice needs two of it."""
    given = ints(0)
    """The items that cost nothing and are always bought."""

    def private_pairs(self) -> Ints:
        """Return, in order, `commodity * items + item` for items that one commodity alone uses."""
        return ints(0)

    def column_cost(self, columns: Columns) -> Floats:
        """Return what connections cost apart from their items. `price` must count that in."""
        return np.zeros(len(columns.commodity))

    def candidates(self, bought: Floats) -> list[int]:
        """Return items that are bought in part. Several are compared by strong branching."""
        return [item for item in [self.branching_item(bought)] if item >= 0]

    def prices(self, shared: Floats, per_load: Floats, pairs: Ints, extra: Floats) -> Prices:
        """Arrange extras that are keyed by ascending `commodity * items + item`."""
        items = len(self.cost)
        first = np.searchsorted(pairs, items * np.arange(len(self.load) + 1))
        return Prices(shared, per_load, first, pairs % items, extra)

    def price_list(self, prices: Prices, commodity: int) -> Floats:
        """Return what one commodity pays for each item."""
        own = slice(prices.first[commodity], prices.first[commodity + 1])
        price = prices.shared + self.load[commodity] * prices.per_load
        price[prices.item[own]] += prices.extra[own]
        return price

    @abstractmethod
    def price(self, prices: Prices, ceiling: Floats, most: int) -> tuple[Columns, Floats]:
        """Find up to `most` connections per commodity that are cheaper than its ceiling.

        Apart from them, return for each commodity a price that no connection is below.
        """

    def price_roughly(self, prices: Prices, ceiling: Floats, most: int) -> tuple[Columns, Floats]:
        """Like `price`, but free to miss connections that are hard to find. Its bounds hold."""
        return self.price(prices, ceiling, most)

    @abstractmethod
    def buy(self, reduced_cost: Floats) -> Floats:
        """Return a purchase that costs no more than any design does."""

    @abstractmethod
    def branching_item(self, bought: Floats) -> int:
        """Choose an item that is bought in part, or -1 if there is none."""

    @abstractmethod
    def offer(self, bought: Floats) -> None:
        """Offer the design among the wholly bought items, if they hold one."""
