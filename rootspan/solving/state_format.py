"""The state file: JSON, with long arrays as little-endian numbers in Base64, and a checksum."""

import base64
import dataclasses
import hashlib
import json
import math
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from core.memory import Routes, Table
from instances.arrays import Ints
from instances.errors import InputError
from instances.formats.files import PathLike, parse_json, read_text, write_text
from instances.formats.native import check_header
from instances.instance import Instance, NodeId, portable

FORMAT, VERSION = "rootspan-state", 1
_DECORATION = {"source", "name", "x", "y", "names", "edge_names", "shapes", "crs"}
_DECORATION |= {
    "skipped",
    "notes",
    "origins",
    "measures",
    "units",
    "cost_is_length",
    "candidates",
    "overrides",
    "map_origin",
    "points_origin",
}
_FEEDING = {"is_source", "supply", "opening_cost", "cables"}


class State(NamedTuple):
    """The graph that the rest refers to; designs, best first; and the bound, as an objective.

    The bound is infinite if the instance is infeasible. `magnitude` tells roughly how large the
    costs were that the multipliers were found for, or is 0 if that is not known. `map_rules` are
    those by which a map became the graph.
    """

    fingerprint: str
    ids: list[NodeId]
    u: Ints
    v: Ints
    designs: list[Ints]
    bound: float | None
    tables: dict[str, Table]
    routes: Routes
    magnitude: float = 0.0
    map_rules: int | None = None


def fingerprint(instance: Instance) -> str:
    """Return a hash of everything that bears on an instance's optimum."""
    digest = hashlib.sha256()

    def add(value: Any) -> None:
        if isinstance(value, np.ndarray):
            digest.update(b"%d:" % len(value) + value.astype("<f8").tobytes())
        elif isinstance(value, dict) or hasattr(value, "_asdict"):
            for entry in sorted((value if isinstance(value, dict) else value._asdict()).items()):
                add(entry[0])
                add(entry[1])
        else:
            digest.update(ascii(value).encode() + b"\0")

    # An instance without sources and cables keeps the hash that it had before they existed.
    fed = instance.is_source.any() or instance.opening_cost.any() or instance.cables
    left_out = _DECORATION | (set() if fed or np.isfinite(instance.supply).any() else _FEEDING)
    # Lengths bear on a tree only through cables. Hashes in saved states have them only for maps.
    is_map = instance.measures.get("length", "").startswith("measured along the lines")
    if instance.problem == "tree" and not instance.cables and not is_map:
        instance = dataclasses.replace(instance, length=np.full(len(instance.u), np.nan))
    for field in dataclasses.fields(instance):
        if field.name not in left_out:
            add(field.name)
            add(getattr(instance, field.name))
    return digest.hexdigest()


def _packed(values: Any, kind: str) -> str:
    return base64.b64encode(np.asarray(values).astype(kind).tobytes()).decode()


def _unpacked(text: str, kind: str) -> Any:
    values = np.frombuffer(base64.b64decode(text), kind)
    return values.astype(np.int64 if "i" in kind else np.float64)


def _checksum(document: dict[str, Any]) -> str:
    content = {key: value for key, value in document.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def write_state(path: PathLike, state: State) -> None:
    """Write the file whole or not at all."""
    with np.errstate(over="ignore"):
        tables = {
            name: [_packed(rows, "<i8"), _packed(columns, "<i8"), _packed(values, "<f4")]
            for name, (rows, columns, values) in state.tables.items()
        }
    document = {
        "format": FORMAT,
        "version": VERSION,
        "instance": state.fingerprint,
        "bound": "infeasible" if state.bound == math.inf else state.bound,
        "designs": [design.tolist() for design in state.designs],
        "nodes": [portable(node) for node in state.ids],
        "edges": [_packed(ends, "<i4") for ends in (state.u, state.v)],
        "columns": [_packed(part, "<i8") for part in state.routes],
        "multipliers": tables,
        "magnitude": state.magnitude,
    }
    if state.map_rules is not None:
        document["map_rules"] = state.map_rules
    write_text(path, json.dumps(document | {"checksum": _checksum(document)}) + "\n")


def read_state(path: PathLike) -> State | None:
    """Return the state in a file, or `None` if there is no such file or it is empty."""
    source = os.fspath(path)
    if not Path(path).exists() or not Path(path).stat().st_size:
        return None
    document = parse_json(read_text(path), source)
    check_header(document, FORMAT, source)
    try:
        if document.get("checksum") != _checksum(document):
            raise ValueError
        return _state_of(document)
    except ValueError, TypeError, KeyError, AttributeError, OverflowError:
        cause = "the state was changed or damaged after it was saved; delete it to start afresh"
        raise InputError(f"{source}: {cause}") from None


def _state_of(document: dict[str, Any]) -> State:
    tables = {}
    for name, parts in document["multipliers"].items():
        rows, columns, values = map(_unpacked, parts, ("<i8", "<i8", "<f4"), strict=False)
        values[~np.isfinite(values)] = np.nan
        tables[name] = Table(rows, columns, values.reshape(len(rows), len(columns)))
    u, v = (_unpacked(ends, "<i4") for ends in document["edges"])
    bound = math.inf if document["bound"] == "infeasible" else document["bound"]
    designs = [np.array(design, dtype=np.int64) for design in document["designs"]]
    routes = Routes(*(_unpacked(part, "<i8") for part in document["columns"]))
    graph, magnitude = (document["nodes"], u, v), float(document.get("magnitude", 0.0))
    rules = document.get("map_rules")
    return State(document["instance"], *graph, designs, bound, tables, routes, magnitude, rules)
