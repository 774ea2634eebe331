"""Python's own data as sheets. What has names is read by name, and the rest by position."""

import dataclasses
import re
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from instances.errors import InputError, shown
from instances.formats.files import parse_json
from instances.sheets import headings
from instances.sheets.sheet import Sheet, sheet_of


def demand_sheet(demands: Any, place: str) -> Sheet:
    """Return demands as records, triples or columns, by pair, or by one end and then the other."""
    demands = parse_json(demands, place) if isinstance(demands, str) else demands
    if isinstance(demands, Mapping) and not _has_columns(demands):
        rows: list[tuple[Any, ...]] = []
        for one, row in demands.items():
            is_pair = isinstance(one, tuple) and len(one) == 2
            if not isinstance(row, Mapping) and not is_pair:
                raise InputError(f"{place}[{shown(one)}] must be an object, not {shown(row)}")
            rows += (
                [(one, *item) for item in row.items()]
                if isinstance(row, Mapping)
                else [(*one, row)]
            )
        demands = rows
    return listed_sheet(demands, ("from", "to", "amount"), place)


def point_sheet(points: Any, place: str) -> Sheet:
    """Return points as records or columns, as pairs, or as triples that start with an id."""
    rows = _rows(points, place)
    is_pair = bool(rows) and isinstance(rows[0], list | tuple | np.ndarray) and len(rows[0]) == 2
    return listed_sheet(rows, ("id", "x", "y")[is_pair:], place)


def _has_columns(given: Mapping[Any, Any]) -> bool:
    return len(given) > 2 and all(
        isinstance(name, str) and isinstance(values, list | tuple | np.ndarray)
        for name, values in given.items()
    )


def _frame_rows(frame: Any, source: str) -> Any:
    """Return the records of a pandas or polars frame. A named index is a column like the others."""
    names = list(frame.columns)
    if twice := [name for at, name in enumerate(names) if name in names[:at]]:
        raise InputError(f"{source}: two columns are called {shown(twice[0])}; rename one")
    if hasattr(frame, "to_dicts"):
        return frame.to_dicts()
    levels = getattr(getattr(frame, "index", None), "names", ())
    if levels and all(level is not None and level not in names for level in levels):
        frame = frame.reset_index()
    return frame.to_dict("records")


def _rows(rows: Any, source: str) -> list[Any]:
    if hasattr(rows, "columns") and hasattr(rows, "to_dict"):
        rows = _frame_rows(rows, source)
    elif hasattr(rows, "to_pylist"):
        rows = rows.to_pylist()
    elif isinstance(rows, Mapping):
        try:
            rows = [dict(zip(rows, row, strict=True)) for row in zip(*rows.values(), strict=True)]
        except TypeError, ValueError:
            raise InputError(f"{source}: the columns must be lists of one length") from None
    elif isinstance(rows, np.ndarray) and rows.ndim == 0:
        rows = rows.item()
    elif isinstance(rows, np.ndarray) and rows.dtype.names:
        rows = [dict(zip(rows.dtype.names, row, strict=True)) for row in rows.ravel().tolist()]
    elif isinstance(rows, np.ndarray) and rows.ndim == 2:
        # An array of costs makes floats of the ids beside them.
        rows = [
            [int(c) if isinstance(c, float) and c.is_integer() else c for c in row]
            for row in rows.tolist()
        ]
    if isinstance(rows, str) or not hasattr(rows, "__iter__"):
        raise InputError(f"{source} must be a list, not {shown(rows)}")
    return list(rows)


def _named(row: Any) -> dict[str, Any] | None:
    """Return the fields of a named tuple, a data class, or a row of an array, frame or database."""
    if type(row) in (tuple, list, str, int) or isinstance(row, Mapping):
        return None
    if hasattr(row, "_fields"):
        return dict(zip(_with_from(list(row._fields)), row, strict=True))
    if isinstance(row, np.void) and row.dtype.names:
        return dict(zip(row.dtype.names, row.item(), strict=True))
    if dataclasses.is_dataclass(row):
        return {field.name: getattr(row, field.name) for field in dataclasses.fields(row)}
    if isinstance(row, SimpleNamespace):
        return dict(vars(row))
    if callable(keys := getattr(row, "keys", None)):
        return {str(name): row[name] for name in keys()}
    return None


def _with_from(names: list[str]) -> list[str]:
    """A named tuple cannot have a field `from`, so `itertuples` calls it `_0` or the like."""
    lost = [at for at, name in enumerate(names) if re.fullmatch(r"_\d+", name)]
    if lost and "to" in names and not headings.candidates("from", names):
        at = lost[0] if len(lost) == 1 else names.index("to") - 1
        if at in lost:
            names[at] = "from"
    return names


def _by_position(row: Any, order: tuple[str, ...], place: str) -> Mapping[str, Any]:
    if isinstance(row, Mapping):
        return row
    values = list(row) if isinstance(row, list | tuple | np.ndarray) else [row]
    rest = values.pop() if values and isinstance(values[-1], Mapping) else {}
    if len(order) == 1 and not rest:
        return {order[0]: row}
    if len(values) > len(order) or len(values) < min(len(order), 2):
        raise InputError(f"{place} must be ({', '.join(order)}) or a dictionary, not {shown(row)}")
    return dict(zip(order, values, strict=False)) | dict(rest)


def _is_label(row: Any, edges: Sheet | None) -> bool:
    """Tell whether the edges end at this very record, which is then a node's label."""
    columns = edges.columns.values() if edges else ()
    return any(type(cell) is type(row) and cell == row for values in columns for cell in values)


def listed_sheet(
    given: Any, order: tuple[str, ...], source: str, edges: Sheet | None = None
) -> Sheet:
    """Return a list of records or of tuples, an array, a data frame or a mapping of columns.

    `order` has the roles of a plain tuple's entries. A list of nodes comes with its `edges`.
    """
    rows, records, names = _rows(given, source), [], []
    are_labels = bool(rows) and _named(rows[0]) is not None and _is_label(rows[0], edges)
    for at, row in enumerate(rows):
        if are_labels or not (record := _named(row)):
            records.append(_by_position(row, order, f"{source}[{at}]"))
            continue
        rest = record.popitem()[1] if isinstance(next(reversed(record.values())), Mapping) else {}
        names.append(tuple(name for name in record if name != "Index"))
        records.append(record | dict(rest))
    sheet = sheet_of(source, records, lambda at: f"{source}[{at}]")
    if len(set(names)) == 1 and 1 < len(names[0]) <= len(order):
        sheet.positions = dict(zip(order, names[0], strict=False))
    return sheet
