"""A design for other programs: GeoJSON, tables, GraphML and networkx."""

from collections.abc import Callable
from typing import Any

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, shown, warn
from instances.formats import graphml, tables, workbooks
from instances.formats.files import dump_json
from instances.formats.graphs import Graph
from instances.instance import Instance
from instances.shapes import LON_LAT, cut_at_antimeridian, is_lon_lat, well_known_text
from rootspan.outputs.quantities import quantities
from rootspan.outputs.view import Record, View, as_rows

_EDGE_COLUMNS = ("index", "from", "to", "cost")


def course(instance: Instance, edge: int, x: Floats, y: Floats) -> Floats:
    """Return the points that an edge passes: its shape, or else its ends at these coordinates."""
    shape, ends = (
        instance.shapes[edge] if instance.shapes else None,
        [instance.u[edge], instance.v[edge]],
    )
    return np.column_stack((x[ends], y[ends])) if shape is None else shape


def check_located(instance: Instance, target: str, what: str = "GeoJSON") -> None:
    """Refuse a map of an instance in which some node has no coordinates, unless it was skipped."""
    lacking, skipped = np.isnan(instance.x + instance.y), set(instance.skipped)
    lacking &= [not instance.map_origin or node not in skipped for node in instance.ids]
    if lacking.any():
        node = shown(instance.ids[int(lacking.argmax())])
        raise InputError(f"{target}: {what} needs coordinates, but node {node} has no x and y")


def _to_lon_lat(crs: str | None) -> Callable[[Floats], Floats] | None:
    """Return the conversion from a projected system, if the `maps` extra is there and knows it."""
    if crs is None or crs == LON_LAT:
        return None
    try:
        from instances.maps.projections import converted, transformer

        transformer(crs, LON_LAT)
    except ImportError, RuntimeError:
        return None
    return lambda points: converted(points, crs, LON_LAT)


def geojson(view: View, target: str) -> str:
    """Return a line per edge of the design, and a point per root and customer."""
    instance = view.instance
    check_located(instance, target)
    document: Record = {"type": "FeatureCollection", "name": view.title, **view.figures}
    convert = _to_lon_lat(instance.crs)
    if convert is None and instance.crs not in (None, LON_LAT):
        document["crs"] = {"type": "name", "properties": {"name": instance.crs}}
    elif convert is None and not is_lon_lat(instance.x, instance.y):
        cause = "the coordinates are not longitude and latitude, and are written as given"
        warn(f"{target}: {cause}; --crs names their system")

    def feature(kind: str, points: Floats, properties: Record) -> Record:
        if np.isnan(points).any():
            return {"type": "Feature", "properties": properties, "geometry": None}
        points = convert(points).round(9) if convert else points
        parts = cut_at_antimeridian(points) if convert or instance.crs == LON_LAT else [points]
        rows = [part.tolist() for part in parts]
        geometry = {"type": kind, "coordinates": rows[0][0] if kind == "Point" else rows[0]}
        if len(rows) > 1:
            geometry = {"type": "MultiLineString", "coordinates": rows}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    lines = [
        feature("LineString", course(instance, edge, instance.x, instance.y), record)
        for edge, record in zip(view.edges, view.edge_records, strict=True)
    ]
    points = [
        feature("Point", np.array([[instance.x[node], instance.y[node]]]), record)
        for node, record in view.node_records.items()
        if record["role"] != "junction"
    ]
    return dump_json(document | {"features": lines + points})


def table(view: View, separator: str) -> str:
    """Return a row per edge of the design."""
    return tables.dump(as_rows(view.edge_records, _EDGE_COLUMNS), separator)


def workbook(view: View, target: str) -> bytes:
    """Return sheets of the edges, the customers, the main figures and, if any, the quantities."""
    sheets: dict[str, Any] = {
        "edges": as_rows(view.edge_records, _EDGE_COLUMNS),
        "customers": as_rows(view.customer_records, ("id",)),
        "summary": view.figures.items(),
    }
    if bill := quantities(view):
        sheets["quantities"] = as_rows(bill)
    if view.is_map and view.left_out_records:
        sheets["left out"] = as_rows(view.left_out_records)
    return workbooks.dump(sheets, target)


def _graph(view: View) -> Graph:
    """Return the design with the instance's own labels."""
    instance, ids = view.instance, view.instance.ids
    nodes: list[Any] = []
    for node in np.flatnonzero(view.in_design).tolist():
        record = {key: value for key, value in view.node_records[node].items() if key != "id"}
        if not np.isnan(instance.x[node] + instance.y[node]):
            record |= {"x": float(instance.x[node]), "y": float(instance.y[node])}
        nodes.append((ids[node], record))
    edges: list[Any] = []
    for edge, record in zip(view.edges, view.edge_records, strict=True):
        rest = {key: value for key, value in record.items() if key not in ("from", "to")}
        edges.append((ids[instance.u[edge]], ids[instance.v[edge]], rest))
    return Graph(view.figures | ({"crs": instance.crs} if instance.crs else {}), nodes, edges)


def graph_markup(view: View) -> str:
    """Return the design as GraphML."""
    graph, shapes = _graph(view), view.instance.shapes
    edges = [
        (
            u,
            v,
            {**record}
            if not shapes or (shape := shapes[record["index"]]) is None
            else {**record, "geometry": well_known_text(shape)},
        )
        for u, v, record in graph.edges
    ]
    return graphml.dump(graph._replace(edges=list(edges)), "the design in GraphML")


def to_networkx(view: View) -> Any:
    """Return the design. Edges that came from networkx keep their keys and attributes."""
    import networkx as nx

    listing, origins = _graph(view), view.instance.origins
    has_keys = bool(origins) and len(origins[0]) > 1
    has_parallels = len({frozenset(edge[:2]) for edge in listing.edges}) < len(listing.edges)
    graph: Any = nx.MultiGraph() if has_keys or has_parallels else nx.Graph()
    graph.graph.update(listing.attributes)
    graph.add_nodes_from(listing.nodes)
    for u, v, record in listing.edges:
        *key, own = origins[record["index"]] if origins else ({},)
        key = [] if key and graph.has_edge(u, v, *key) else key
        found = {name: record[name] for name in ("index", "cable") if name in record}
        graph.add_edges_from([(u, v, *key, {**record, **own, **found})])
    return graph
