"""networkx's node-link JSON."""

from typing import Any

from instances.errors import InputError, shown
from instances.formats.files import dump_json
from instances.formats.graphs import Graph


def recognises(document: Any) -> bool:
    """Tell a node-link document from one of Rootspan's own."""
    if not isinstance(document, dict) or "format" in document:
        return False
    edges = document.get("edges")
    first = edges[0] if isinstance(edges, list) and edges else None
    has_keys = not document.keys().isdisjoint(("directed", "graph", "links"))
    return has_keys or (isinstance(first, dict) and "source" in first)


def _object(value: Any, place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{place} must be an object, not {shown(value)}")
    return value


def _label(value: Any) -> Any:
    """JSON turns a tuple into a list."""
    return tuple(map(_label, value)) if isinstance(value, list) and "{" not in str(value) else value


def _records(document: Any, name: str, keys: tuple[str, ...], source: str) -> list[Any]:
    """Return for each record the ids under these keys, and then its other fields."""
    records, parts = document.get(name), []
    if not isinstance(records, list):
        raise InputError(f"{source}: {name} must be given, as a list")
    for at, record in enumerate(records):
        rest = dict(_object(record, f"{source}: {name}[{at}]"))
        for key in keys:
            if rest.get(key) is None:
                raise InputError(f"{source}: {name}[{at}] has no {key!r}")
            if isinstance(rest[key], bool | dict):
                raise InputError(
                    f"{source}: {name}[{at}].{key} cannot be an id: {shown(rest[key])}"
                )
        parts.append((*(_label(rest.pop(key)) for key in keys), rest))
    return parts


def parse(document: Any, source: str) -> Graph:
    """Return the graph in a parsed document."""
    attributes = _object(document.get("graph") or {}, f"{source}: graph")
    structure = ("graph", "nodes", "links", "edges", "directed", "multigraph")
    return Graph(
        {key: value for key, value in document.items() if key not in structure} | attributes,
        _records(document, "nodes", ("id",), source),
        _records(
            document, "links" if "links" in document else "edges", ("source", "target"), source
        ),
        bool(document.get("directed")),
    )


def dump(graph: Graph) -> str:
    """Return an undirected graph as networkx reads it."""
    pairs = {frozenset(edge[:2]) for edge in graph.edges}
    return dump_json(
        {
            "directed": False,
            "multigraph": len(pairs) < len(graph.edges),
            "graph": dict(graph.attributes),
            "nodes": [{"id": node, **record} for node, record in graph.nodes],
            "edges": [{"source": u, "target": v, **record} for u, v, record in graph.edges],
        }
    )
