"""networkx's node-link JSON, with `dist` on edges, `pos` on nodes and `graph.demands`."""

import warnings
from typing import Any

import numpy as np

from instances.arrays import Floats, Ints
from instances.errors import InputError, InputWarning, shown
from instances.instance import Demands, Instance, NodeId, assemble
from instances.values import check_size, column


def recognises(document: Any) -> bool:
    """Tell a node-link document from one of Rootspan's own."""
    is_foreign = isinstance(document, dict) and "format" not in document
    return is_foreign and not document.keys().isdisjoint(("directed", "graph", "links"))


def parse(document: Any, source: str, problem: str | None) -> tuple[Instance, dict[str, Any]]:
    """Return the graph with its demands. Fields that mean nothing here are passed over."""
    if problem != "communication":
        raise InputError(f"{source}: node-link JSON is read with --problem communication")
    if document.get("directed"):
        raise InputError(f"{source}: the graph is directed, but edges must have no direction")
    key = "links" if "links" in document else "edges"
    nodes = _records(document, "nodes", ("id",), source)
    edges = _records(document, key, ("source", "target", "dist"), source)
    check_size(len(nodes), len(edges), source)
    position = _positions(nodes, source)
    u, v = (_ends(edges, end, position, f"{source}: {key}") for end in ("source", "target"))
    cost = column([edge["dist"] for edge in edges], lambda at: f"{source}: {key}[{at}].dist", 0.0)
    graph = _object(document.get("graph") or {}, f"{source}: graph")
    demands = _demands(graph.get("demands") or {}, position, f"{source}: graph.demands")
    if not demands.amount.any():
        cause = "the graph has no demands, so every spanning tree is optimal"
        warnings.warn(f"{source}: {cause}", InputWarning, stacklevel=4)
    given = {"problem": problem, "demands": demands} | _points(nodes, source)
    name = graph.get("name")
    settings = {"name": name} if isinstance(name, str) else {}
    return assemble(source, tuple(position), u, v, cost, **given), settings


def _object(value: Any, place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{place} must be an object, not {shown(value)}")
    return value


def _records(document: Any, name: str, needed: tuple[str, ...], source: str) -> list[Any]:
    records = document.get(name)
    if not isinstance(records, list):
        raise InputError(f"{source}: {name} must be given, as a list")
    for at, record in enumerate(records):
        for key in needed:
            if _object(record, f"{source}: {name}[{at}]").get(key) is None:
                raise InputError(f"{source}: {name}[{at}] has no {key!r}")
    return records


def _positions(nodes: list[Any], source: str) -> dict[NodeId, int]:
    position: dict[NodeId, int] = {}
    for at, node in enumerate(record["id"] for record in nodes):
        if type(node) not in (str, int):
            wanted = f"must be a string or an integer, not {shown(node)}"
            raise InputError(f"{source}: nodes[{at}].id {wanted}")
        if position.setdefault(node, at) != at:
            raise InputError(f"{source}: nodes[{at}]: id {shown(node)} is used twice")
    if not position:
        raise InputError(f"{source}: nodes is empty")
    return position


def _ends(edges: list[Any], end: str, position: dict[NodeId, int], place: str) -> Ints:
    for at, edge in enumerate(edges):
        if type(edge[end]) not in (str, int) or edge[end] not in position:
            raise InputError(f"{place}[{at}].{end}: {shown(edge[end])} is not one of the nodes")
    return np.array([position[edge[end]] for edge in edges], dtype=np.int64)


def _points(nodes: list[Any], source: str) -> dict[str, Floats]:
    def place(at: int) -> str:
        return f"{source}: nodes[{at}].pos"

    points = [node.get("pos") or [None, None] for node in nodes]
    for at, point in enumerate(points):
        if not isinstance(point, list) or len(point) != 2:
            raise InputError(f"{place(at)} must be a pair of numbers, not {shown(point)}")
    axes = zip("xy", zip(*points, strict=True), strict=True)
    return {axis: column(values, place, np.nan, signed=True) for axis, values in axes}


def _demands(table: Any, position: dict[NodeId, int], place: str) -> Demands:
    """JSON keys are text, so they also name nodes whose ids are integers."""
    named: dict[NodeId, int] = {str(node): at for node, at in position.items()}
    named |= position
    rows = [
        (one, other, amount)
        for one, row in _object(table, place).items()
        for other, amount in _object(row, f"{place}[{shown(one)}]").items()
    ]
    if unknown := [node for row in rows for node in row[:2] if node not in named]:
        raise InputError(f"{place}: {shown(unknown[0])} is not one of the nodes")
    u, v = (np.array([named[row[end]] for row in rows], dtype=np.int64) for end in (0, 1))
    amounts = [amount for _, _, amount in rows]
    return Demands(u, v, column(amounts, lambda at: f"{place}{list(rows[at][:2])}", 0.0))
