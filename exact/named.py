"""A builder whose variables and rows have names, which are spelt out only for a file."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exact.program import Builder
from instances.arrays import Flags, Floats, Ints

Index = Ints | int
_Block = tuple[str, tuple[Index, ...], int]


class Arcs(NamedTuple):
    """Directions of edges. These three numbers end the name of a variable on an arc."""

    edge: Ints
    tail: Ints
    head: Ints

    def only(self, kept: Flags | Ints) -> Arcs:
        """Return some of the arcs."""
        return Arcs(self.edge[kept], self.tail[kept], self.head[kept])


class NamedBuilder(Builder):
    """Builds a program on a graph of so many nodes. A name is a word followed by indices."""

    def __init__(self, nodes: int) -> None:
        super().__init__()
        self.nodes = np.arange(nodes)
        self._variable_blocks: list[_Block] = []
        self._row_blocks: list[_Block] = []
        self._named_variables = self._named_rows = 0

    @property
    def unnamed(self) -> int:
        """How many of the last variables have no name yet."""
        return self._width - self._named_variables

    def name_variables(self, word: str, *indices: Index) -> None:
        """Name the first variables that have no name yet, one for each entry of the indices."""
        self._variable_blocks.append((word, indices, _count(indices)))
        self._named_variables += _count(indices)

    def name_rows(self, word: str, *indices: Index, numbered: bool = False) -> None:
        """Name all rows that have no name yet. `numbered` adds a running number."""
        count = self._height - self._named_rows
        self._row_blocks.append((word, (*indices, *[np.arange(count)] * numbered), count))
        self._named_rows = self._height

    def add(
        self,
        word: str,
        *indices: Index,
        cost: Floats | float = 0.0,
        upper: float = 1.0,
        integer: bool = False,
    ) -> Ints:
        """Add a variable for each entry of the indices."""
        added = self.variables(_count(indices), cost, upper, integer=integer)
        self.name_variables(word, *indices)
        return added

    def limit(
        self,
        word: str,
        *indices: Index,
        least: Floats | float = -np.inf,
        most: Floats | float = np.inf,
    ) -> Ints:
        """Add an empty row for each entry of the indices, or a single one."""
        added = self.rows(_count(indices), least, most)
        self.name_rows(word, *indices)
        return added

    def equal(self, word: str, *indices: Index, to: Floats | float = 0.0) -> Ints:
        """Add empty equations."""
        return self.limit(word, *indices, least=to, most=to)

    def flow(
        self,
        word: str,
        owner: tuple[int, ...],
        arcs: Arcs,
        opened: Ints,
        room: Floats | float = 1.0,
        *,
        integer: bool = False,
    ) -> tuple[Ints, Ints]:
        """Add a flow of which the arcs with the same variable in `opened` share its `room`.

        Returns the flow, and for each node the equation of what comes in less what goes out.
        """
        room = np.full(len(opened), room)
        flow = self.add(word, *owner, *arcs, upper=room.max(initial=0.0), integer=integer)
        gates, first, which = np.unique(opened, return_index=True, return_inverse=True)
        rows = self.limit(f"{word}_within", *owner, *arcs.only(first), most=0.0)
        self.put(rows[which], flow, 1.0)
        self.put(rows, gates, -room[first])
        balance = self.equal(f"{word}_balance", *owner, self.nodes)
        self.put(balance[arcs.head], flow, 1.0)
        self.put(balance[arcs.tail], flow, -1.0)
        return flow, balance

    def names(self) -> tuple[list[str], list[str]]:
        """Return the names of the variables and of the rows."""
        return list(_spelt(self._variable_blocks)), list(_spelt(self._row_blocks))


def _count(indices: tuple[Index, ...]) -> int:
    return next((len(index) for index in indices if isinstance(index, np.ndarray)), 1)


def _spelt(blocks: list[_Block]) -> Iterator[str]:
    for word, indices, count in blocks:
        columns = (np.broadcast_to(index, count).tolist() for index in indices)
        pattern = word + "_%d" * len(indices)
        yield from (pattern % entry for entry in zip(*columns, strict=True)) if indices else [word]
