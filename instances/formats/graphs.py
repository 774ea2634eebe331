"""Graphs with attributes, as networkx, GraphML and node-link JSON have them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from instances.errors import InputError, shown
from instances.formats.files import parse_json
from instances.instance import LIMITS, SETTINGS
from instances.shapes import crs_named
from instances.sheets import cells, headings
from instances.sheets.assembly import EDGE_ROLES, Bundle
from instances.sheets.sheet import Fields, Reading, Sheet, sheet_of
from instances.values import check_size

_OWN = ("problem", "constraints", *SETTINGS)


class Graph(NamedTuple):
    """Nodes as (id, attributes) and edges as (u, v, attributes)."""

    attributes: Mapping[str, Any]
    nodes: list[tuple[Any, Mapping[str, Any]]]
    edges: list[tuple[Any, Any, Mapping[str, Any]]]
    directed: bool = False


def settings_in(attributes: Mapping[Any, Any], source: str) -> dict[str, Any]:
    """Return the settings among a graph's attributes, which may all have been saved as text."""
    settings = {}
    for name, value in attributes.items():
        word = headings.key(str(name))
        key = next((key for key in _OWN if word == key.replace("_", "")), None)
        if slip := next((k for k in LIMITS if headings.is_slip(word, k.replace("_", ""))), None):
            raise InputError(f"{source}: unknown setting {shown(name)}; did you mean {slip!r}?")
        is_figure = key == "objective" and "status" in attributes  # The graph is a design.
        if key is None or is_figure or cells.is_blank(value):
            continue
        if isinstance(value, str) and key in LIMITS:
            value = cells.readings(value).get(".", value)
        elif isinstance(value, str) and key == "constraints":
            value = parse_json(value, f"{source}: constraints")
        settings[key] = str(value) if key == "name" else value
    return settings


def _without(record: Mapping[str, Any], *roles: str) -> dict[str, Any]:
    """The structure gives ids and ends, so an attribute must not pass for one."""
    taken = {name for role in roles for name in record if headings.candidates(role, [str(name)])}
    return {name: value for name, value in record.items() if name not in taken}


def _located(record: Mapping[str, Any], place: str) -> Mapping[str, Any]:
    point = record.get("pos")
    if point is None or "x" in record:
        return record
    point = point.strip("()[]! ").split(",") if isinstance(point, str) else point
    if not isinstance(point, list | tuple | np.ndarray) or len(point) not in (2, 3):
        raise InputError(f"{place}: pos must be a pair of numbers, not {shown(record['pos'])}")
    return {name: value for name, value in record.items() if name != "pos"} | {
        "x": point[0],
        "y": point[1],
    }


def demand_sheet(demands: Any, place: str) -> Sheet:
    """Return demands given as records, as triples, by pair, or by one end and then the other."""
    demands = parse_json(demands, place) if isinstance(demands, str) else demands
    if isinstance(demands, Mapping):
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


def listed_sheet(rows: Any, order: tuple[str, ...], source: str) -> Sheet:
    """Return a list of records or of tuples, an array, a data frame or a mapping of columns."""
    if hasattr(rows, "columns") and hasattr(rows, "to_dict"):
        rows = rows.to_dict("records")
    elif isinstance(rows, Mapping):
        try:
            rows = [dict(zip(rows, row, strict=True)) for row in zip(*rows.values(), strict=True)]
        except (TypeError, ValueError):
            raise InputError(f"{source}: the columns must be lists of one length") from None
    elif isinstance(rows, np.ndarray) and rows.dtype.names:
        rows = [dict(zip(rows.dtype.names, row, strict=True)) for row in rows.tolist()]
    elif isinstance(rows, np.ndarray) and rows.ndim == 2:
        # An array of costs makes floats of the ids beside them.
        rows = [
            [int(c) if isinstance(c, float) and c.is_integer() else c for c in row]
            for row in rows.tolist()
        ]
    if isinstance(rows, str) or not hasattr(rows, "__iter__"):
        raise InputError(f"{source} must be a list, not {shown(rows)}")
    records = [_record(row, order, f"{source}[{at}]") for at, row in enumerate(rows)]
    return sheet_of(source, records, lambda at: f"{source}[{at}]")


def _record(row: Any, order: tuple[str, ...], place: str) -> Mapping[str, Any]:
    if isinstance(row, Mapping):
        return row
    values = list(row) if isinstance(row, list | tuple | np.ndarray) else [row]
    rest = values.pop() if values and isinstance(values[-1], Mapping) else {}
    if len(order) == 1 and not rest:
        return {order[0]: row}
    if len(values) > len(order) or len(values) < min(len(order), 2):
        raise InputError(f"{place} must be ({', '.join(order)}) or a dictionary, not {shown(row)}")
    return dict(zip(order, values, strict=False)) | dict(rest)


def _undirected(sheet: Sheet, reading: Reading) -> list[int]:
    """Return the arcs that are left when an arc and its equal reverse count as one edge.

    In a street graph, opposite arcs of different lengths are two one-way streets.
    """
    fields = Fields(sheet, EDGE_ROLES, reading)
    fields.share("cost", "length")
    streets = "osmid" in sheet.columns
    roles = ["length"] if streets and fields.has("length") else ["cost", "delay", "capacity"]
    values = zip(
        *([f"{x:.6g}" for x in fields.numbers(role).tolist()] for role in roles), strict=True
    )
    waiting: dict[Any, list[int]] = defaultdict(list)
    kept = []
    for at, (u, v, value) in enumerate(
        zip(sheet.columns["from"], sheet.columns["to"], values, strict=True)
    ):
        if waiting.get((v, u, value)):
            waiting[v, u, value].pop()
        else:
            waiting[u, v, value].append(at)
            kept.append(at)
    single = {(u, v): arcs[0] for (u, v, _), arcs in waiting.items() if arcs and u != v}
    for (u, v), at in single.items():
        if (v, u) in single and not streets:
            cause = "the arc back has other values, but Rootspan's edges have no direction"
            raise InputError(f"{sheet.place(at)}: {cause}")
    merged = f"{sheet.size - len(kept):,} pairs of opposite arcs became one edge each"
    reading.notes.append(f"{sheet.source}: the graph is directed; {merged}, and all run both ways")
    return kept


def bundle_of(graph: Graph, source: str, reading: Reading) -> tuple[Bundle, list[int]]:
    """Return a graph's sheets, and for each of their edges its position in the graph."""
    check_size(len(graph.nodes), len(graph.edges), source)

    def node_place(at: int) -> str:
        return f"{source}: node {shown(graph.nodes[at][0])}"

    def edge_place(at: int) -> str:
        return f"{source}: edge {at} ({shown(graph.edges[at][0])} to {shown(graph.edges[at][1])})"

    records = [_located(record, node_place(at)) for at, (_, record) in enumerate(graph.nodes)]
    nodes = sheet_of(f"{source}, nodes", records, node_place)
    nodes.columns = {"id": [node for node, _ in graph.nodes]} | _without(nodes.columns, "id")
    edges = sheet_of(f"{source}, edges", [record for _, _, record in graph.edges], edge_place)
    ends = {"from": [u for u, _, _ in graph.edges], "to": [v for _, v, _ in graph.edges]}
    edges.columns = ends | {
        name: values for name, values in edges.columns.items() if headings.key(name) not in ends
    }
    kept = _undirected(edges, reading) if graph.directed and edges.size else list(range(edges.size))
    demands = graph.attributes.get("demands")
    sheet = None if demands is None else demand_sheet(demands, f"{source}: demands")
    bundle = Bundle(
        source,
        edges.rows(kept) if graph.directed else edges,
        nodes,
        sheet if sheet and sheet.size else None,
        settings_in(graph.attributes, source),
        closed=True,
        own_demands=True,
        crs=crs_named(graph.attributes.get("crs")),
    )
    return bundle, kept
