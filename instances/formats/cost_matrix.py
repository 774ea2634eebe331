"""A square table of costs, whole or half, as a table of edges."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from instances.choices import folded
from instances.errors import InputError, shown, suggestion, warn
from instances.formats.tables import Row, header_score, is_total
from instances.sheets import cells
from instances.sheets.assembly import Bundle
from instances.sheets.fields import Fields
from instances.sheets.sheet import MOST_CELLS, Reading, Sheet
from instances.values import check_size, plain

_NO_EDGE = ("-", "\u2013", "\u2014", "x", "inf", "infinity", "\u221e", "na", "n/a", "nan")


class Labels(NamedTuple):
    """The names of the columns, the first row of costs, and whether each row starts with a name."""

    names: list[str]
    start: int
    beside: bool


def _text(cell: Any) -> str:
    if cells.is_blank(cell):
        return ""
    return cells.tidy(str(plain(cell) if isinstance(cell, float) else cell))


def _texts(row: Sequence[Any]) -> list[str]:
    texts = list(map(_text, row))
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _is_square(rows: Sequence[Row], size: int) -> bool:
    """Tell rows of numbers without names by their diagonal, which is empty or zero."""
    texts = [_texts(row) for _, row in rows]
    diagonal = [row[at] for at, row in enumerate(texts) if at < len(row)]
    are_zero = all(_is_gap(cell) or cells.readings(cell).get(".") == 0 for cell in diagonal)
    are_numbers = all(_is_gap(cell) or cells.readings(cell) for row in texts[:2] for cell in row)
    return 2 < len(rows) <= size and bool(diagonal) and are_zero and are_numbers


def _is_gap(cell: Any) -> bool:
    return cells.is_blank(cell) or (isinstance(cell, str) and cell.strip().casefold() in _NO_EDGE)


def labels_in(rows: Sequence[Row], reading: Reading) -> Labels | None:
    """Return how a matrix is labelled, if these first rows are those of one."""
    for at, (_, row) in enumerate(rows[:-1]):
        names, below = _texts(row), rows[at + 1 :]
        beside = [folded(_text(row[0])) for _, row in below]
        has_corner = folded(names[0]) != beside[0] or len(below[0][1]) <= len(row)
        above = {folded(name) for name in names[has_corner:]} - {""}
        is_named = len(above.intersection(beside)) > max(len(beside) / 2, 1)
        if is_named and not (has_corner and cells.readings(names[0])):
            return Labels(names[has_corner:], at + 1, beside=True)
        edges, points = (header_score(row, kind, reading) for kind in ("edges", "customers"))
        if edges <= 2 and not points and all(names) and _is_square(below, len(names)):
            return Labels(names, at + 1, beside=False)
        if edges or points:
            return None
    size = max((len(row) for _, row in rows), default=0)
    return Labels([], 0, beside=False) if _is_square(rows, size) else None


def _row_nodes(labels: Labels, rows: Sequence[Row], names: list[str], source: str) -> list[int]:
    """Return each row's node. A half without its diagonal adds one that has no column."""
    position = {name: at for at, name in enumerate(names)}
    if len(position) < len(names) or "" in position:
        odd = next(name for at, name in enumerate(names) if not name or position[name] != at)
        cause = f"two columns are called {shown(odd)}" if odd else "a column has no name"
        raise InputError(f"{source}: {cause}")
    if not labels.beside:
        if len(rows) != len(names):
            cause = f"the matrix has {len(names)} columns, but {len(rows)} rows"
            raise InputError(f"{source}: {cause}; name the nodes above it and beside it")
        return list(range(len(rows)))
    position = {folded(name): at for name, at in position.items()} | position
    found: dict[int, None] = {}
    for at, (line, row) in enumerate(rows):
        name = _text(row[0])
        node = position.get(name, position.get(folded(name)))
        is_lower_end = at == len(rows) - 1 and list(found) == list(range(1, len(names)))
        is_upper_start = at == 0 and position.get(_text(rows[1][1][0])) == 0
        if node is None and name and (is_lower_end or is_upper_start):
            node = len(names)
            names.append(name)
        if node is None:
            hint = suggestion(name, names[:5000])
            hint = f"; {hint}" if hint.startswith("did") else ""
            raise InputError(f"{source}: row {line}: no column is called {shown(name)}{hint}")
        if node in found:
            raise InputError(f"{source}: row {line}: two rows are called {shown(name)}")
        found[node] = None
    if lacking := [name for at, name in enumerate(names) if at not in found][1:]:
        raise InputError(f"{source}: no row is called {shown(lacking[0])}, but a column is")
    return list(found)


def bundle_of(
    labels: Labels, rows: Sequence[Row], source: str, likely: str | None, reading: Reading
) -> Bundle:
    """Return the nodes and edges of a matrix. `likely` is the decimal mark that it suggests."""
    rows = rows[labels.start :]
    if labels.beside and is_total(name := rows[-1][1][0]) and _text(name) not in labels.names:
        warn(f"{source}: row {rows[-1][0]} is no record, and is left out")
        rows = rows[:-1]
    width = len(labels.names) or max(len(rows), *(len(_texts(row)) for _, row in rows))
    names = list(labels.names) or [str(at + 1) for at in range(width)]
    check_size(width, width * (width - 1) // 2, source)
    if width * len(rows) > MOST_CELLS:
        raise InputError(f"{source}: the matrix has more than the limit of {MOST_CELLS:,} cells")
    entries = []
    for node, (line, row) in zip(_row_nodes(labels, rows, names, source), rows, strict=True):
        costs = row[labels.beside :]
        if not all(map(cells.is_blank, costs[width:])):
            raise InputError(f"{source}: row {line} has more cells than the matrix has columns")
        entries += [(line, node, k, c) for k, c in enumerate(costs) if k != node and not _is_gap(c)]
    if not entries:
        raise InputError(f"{source}: the matrix holds no costs")
    lines, one, other, given = zip(*entries, strict=True)

    def place(at: int) -> str:
        return f"{source}: row {lines[at]}, column {shown(names[other[at]])}"

    sheet = Sheet(source, {"cost": given}, len(given), place, True, likely=likely)
    cost = Fields(sheet, ("cost",), reading).numbers("cost").tolist()
    kept = _one_half(one, other, cost, sheet)
    ends = {"from": [names[one[at]] for at in kept], "to": [names[other[at]] for at in kept]}
    edges = ends | {"cost": [cost[at] for at in kept]}
    reading.notes.append(f"{source}: a matrix of costs, with {len(names):,} nodes")
    return Bundle(
        source,
        Sheet(source, edges, len(kept), lambda at: place(kept[at]), True, is_derived=True),
        Sheet(source, {"id": names}, len(names), lambda _: source, True, is_derived=True),
    )


def _one_half(
    one: Sequence[int], other: Sequence[int], cost: list[float], sheet: Sheet
) -> list[int]:
    """Return an entry per pair. A half that is all zeros only fills the square."""
    is_upper, values = np.less(one, other), np.array(cost)
    used = np.ones(len(cost), dtype=np.bool_)
    for half in (is_upper, ~is_upper):
        if values.any() and not values[half].any() and half.sum() >= (~half).sum():
            used &= ~half
    first: dict[frozenset[int], int] = {}
    for at in np.flatnonzero(used).tolist():
        if cost[back := first.setdefault(frozenset((one[at], other[at])), at)] != cost[at]:
            cause = f"the cost is {plain(cost[at])}, but {plain(cost[back])} the other way"
            fix = "edges have no direction, so make the halves agree or leave one empty"
            raise InputError(f"{sheet.place(at)}: {cause}; {fix}")
    if free := [at for at in first.values() if not cost[at]]:
        more = f", like {len(free) - 1:,} more" * (len(free) > 1)
        cause = f"0 is an edge that costs nothing{more}; for no edge, leave the cell empty"
        warn(f"{sheet.place(free[0])}: {cause}")
    return list(first.values())
