"""What a run recalls from an earlier one and keeps for a later one: columns and multipliers.

Everything is labelled by the user's nodes and edges, so it survives other reductions and changes to
the instance. Nothing recalled is believed: it only says where a method starts.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from instances.arrays import Floats, Ints, ints, places, spans, starts

MOST_ENTRIES = 4_000_000
"""A larger table is not kept."""
_SHIFT = 32


def keys(node: Ints | int = -1, *, other: Ints | None = None, edge: Ints | None = None) -> Ints:
    """Label things by a node, and by an edge or another node. Each is a position, or -1."""
    second = 2 * edge + 2 if edge is not None else 2 * other + 3 if other is not None else 0
    return np.atleast_1d(np.asarray((node + 1) << _SHIFT | second, dtype=np.int64))


def looked_up(renamed: Ints, positions: Ints) -> Ints:
    """Return the new positions; -1 stays, and is given to those beyond the user's graph."""
    return np.append(renamed, -1)[np.where(positions < len(renamed), positions, -1)]


def translated(labels: Ints, nodes: Ints, edges: Ints) -> Ints:
    """Restate labels for new positions of nodes and edges; -1 if one of theirs is gone."""
    node, second = (labels >> _SHIFT) - 1, labels & (2**_SHIFT - 1)
    is_node, position = second % 2 == 1, second // 2 - 1
    first = looked_up(nodes, node.clip(-1))
    other = np.where(is_node, looked_up(nodes, position), looked_up(edges, position))
    gone = (labels < 0) | ((node >= 0) & (first < 0)) | ((position >= 0) & (other < 0))
    return np.where(gone, -1, np.where(is_node, keys(first, other=other), keys(first, edge=other)))


class Table(NamedTuple):
    """Numbers for labelled rows and columns."""

    rows: Ints
    columns: Ints
    values: Floats


class Routes(NamedTuple):
    """Columns in the user's terms. The `k`th serves `label[k]` by `edge[first[k]:first[k + 1]]`."""

    label: Ints
    first: Ints
    edge: Ints


def no_routes() -> Routes:
    """Return an empty list of columns."""
    return Routes(ints(0), ints(1), ints(0))


def joined(one: Routes, other: Routes) -> Routes:
    """Return the columns of both."""
    sizes = np.append(np.diff(one.first), np.diff(other.first))
    return Routes(np.append(one.label, other.label), starts(sizes), np.append(one.edge, other.edge))


def chosen(routes: Routes, which: Ints) -> Routes:
    """Return the columns at these positions."""
    sizes = np.diff(routes.first)[which]
    return Routes(
        routes.label[which], starts(sizes), routes.edge[spans(routes.first[which], sizes)]
    )


class Memory:
    """Methods hand in functions, which are called from another thread if the state is saved.

    They must therefore draw only on arrays that no longer change.
    """

    def __init__(self, tables: dict[str, Table], routes: Routes, *, keeps: bool) -> None:
        self.keeps, self.routes, self.changes = keeps, routes, 0
        self._tables = tables
        self._fresh: dict[str, Callable[[], Table]] = {}
        self._fresh_routes: Callable[[], Routes] = lambda: routes

    @property
    def in_use(self) -> bool:
        """Whether labels are needed at all."""
        return self.keeps or bool(self._tables) or bool(len(self.routes.label))

    def recall(self, name: str, rows: Ints, columns: Ints) -> Floats | None:
        """Return an earlier table for these labels, with NaN where it has nothing."""
        if name not in self._tables or len(rows) * len(columns) > 4 * MOST_ENTRIES:
            return None
        table = self._tables[name]
        padded = np.pad(table.values, ((0, 1), (0, 1)), constant_values=np.nan)
        found = padded[np.ix_(places(table.rows, rows), places(table.columns, columns))]
        return None if np.isnan(found).all() else found

    def keep(self, name: str, rows: Ints, columns: Ints, values: Callable[[], Floats]) -> None:
        """Replace a table."""
        if self.keeps and len(rows) * len(columns) <= MOST_ENTRIES:
            self._fresh[name] = lambda: Table(rows, columns, values().reshape(len(rows), -1))
            self.changes += 1

    def keep_routes(self, routes: Callable[[], Routes]) -> None:
        """Replace the columns."""
        self._fresh_routes = routes
        self.changes += 1

    def contents(self) -> tuple[dict[str, Table], Routes]:
        """Return the newest of everything."""
        fresh = {name: table() for name, table in list(self._fresh.items())}
        return self._tables | fresh, self._fresh_routes()
