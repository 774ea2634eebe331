"""Layers of lines or points in their files' coordinates, with their properties as a sheet."""

import dataclasses
import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from instances.arrays import Floats, Ints
from instances.errors import InputError, shown, warn
from instances.formats.sources import Source, side_sheet
from instances.shapes import LON_LAT, crs_named, is_lon_lat
from instances.sheets.assembly import Bundle, shapes_of
from instances.sheets.fields import Fields
from instances.sheets.node_index import NodeIndex
from instances.sheets.sheet import Reading, Sheet, sheet_of
from instances.values import check_size

_DEPTHS = {
    "Point": 0,
    "MultiPoint": 1,
    "LineString": 1,
    "MultiLineString": 2,
    "Polygon": 2,
    "MultiPolygon": 3,
}


class Layer(NamedTuple):
    """Each of the `parts` is a row of points that belongs to the record `owner` of the sheet.

    `crs` is the system that the file states, if any.
    """

    sheet: Sheet
    parts: list[Floats]
    owner: Ints
    crs: str | None


def _layer(sheet: Sheet, parts: list[Floats], owner: list[int], crs: str | None) -> Layer:
    if not parts:
        raise InputError(f"{sheet.source}: the layer is empty")
    check_size(0, sum(map(len, parts)), sheet.source)
    return Layer(sheet, parts, np.array(owner, dtype=np.int64), crs)


def _rows(geometry: Any, place: str) -> Iterator[tuple[str, Floats]]:
    """Yield each row of points in a geometry, with Point, LineString or Polygon for its kind."""
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
        for member in geometry["geometries"]:
            yield from _rows(member, place)
        return
    if not isinstance(kind, str) or kind not in _DEPTHS:
        raise InputError(f"{place}: {shown(geometry)} is not a GeoJSON geometry")
    try:
        rows = [geometry["coordinates"]] if _DEPTHS[kind] else [[geometry["coordinates"]]]
        for _ in range(_DEPTHS[kind] - 1):
            rows = [
                row for group in rows for row in (group[:1] if _is_polygon(kind, group) else group)
            ]
        arrays = [
            np.array([p[:2] for p in row], dtype=np.float64) for row in rows if row and row != [[]]
        ]
        if any(array.shape[1:] != (2,) or not np.isfinite(array).all() for array in arrays):
            raise ValueError
    except (TypeError, ValueError, KeyError, IndexError, OverflowError):
        raise InputError(f"{place}: the coordinates are not those of a {kind}") from None
    for array in arrays:
        yield kind.removeprefix("Multi"), array


def _is_polygon(kind: str, group: Any) -> bool:
    """Tell a list of rings, of which only the outer one matters, from a list of anything else."""
    return kind.endswith("Polygon") and bool(group) and not isinstance(group[0][0][0], list)


def _features(file: Source) -> tuple[Sheet, list[list[tuple[str, Floats]]], str | None]:
    if not file.is_map:
        raise InputError(f"{file.name}: this layer must be GeoJSON")
    document = file.document
    alone = document if "geometry" in document else {"geometry": document}
    features = document.get("features", [alone])
    if not isinstance(features, list):
        raise InputError(f"{file.name}: features must be a list, not {shown(features)}")
    check_size(0, len(features), file.name)

    def place(at: int) -> str:
        return f"{file.name}: features[{at}]"

    records, rows = [], []
    for at, feature in enumerate(features):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise InputError(f"{place(at)} is not a GeoJSON feature")
        own = {"id": feature["id"]} if "id" in feature else {}
        records.append(own | (feature.get("properties") or {}))
        geometry = feature.get("geometry")
        rows.append([] if geometry is None else list(_rows(geometry, place(at))))
    named = document.get("crs")
    if isinstance(named, dict) and isinstance(named.get("properties"), dict):
        named = named["properties"].get("name") or named["properties"].get("code")
    return sheet_of(file.name, records, place), rows, crs_named(named)


def line_layer(file: Source, *, with_points: bool = False) -> Layer:
    """Return a file's lines, and if asked its points as parts of one position."""
    sheet, rows, own = _features(file)
    found = [
        [
            part
            for kind, row in each
            for part in (
                [row]
                if kind == "LineString" and len(row) > 1
                else list(row[:, None])
                if kind == "Point" and with_points
                else []
            )
        ]
        for each in rows
    ]
    kept = [at for at, parts in enumerate(found) if parts]
    if found and not kept:
        wanted = "lines or points" if with_points else "lines"
        fix = "" if with_points else "; give the streets first, and buildings with --customers"
        raise InputError(f"{file.name}: none of the features are {wanted}{fix}")
    if len(kept) < len(found):
        first = sheet.place(found.index([]))
        warn(
            f"{first} has no line; it is left out, with {len(found) - len(kept) - 1:,} more like it"
        )
    owner = [new for new, at in enumerate(kept) for _ in found[at]]
    return _layer(sheet.rows(kept), [part for at in kept for part in found[at]], owner, own)


def _centre(rows: list[tuple[str, Floats]], place: str) -> Floats:
    if not rows:
        raise InputError(f"{place}: a customer needs a position, but this one has no geometry")
    areas = [shapely.Polygon(row) for kind, row in rows if kind == "Polygon" and len(row) > 3]
    if areas:
        return shapely.get_coordinates(max(areas, key=lambda area: area.area).centroid)
    if len(rows) > 1 or len(rows[0][1]) > 1:
        cause = "a customer must be one point or a building's outline, not a line or several points"
        is_ring = len(rows) == 1 and len(rows[0][1]) > 3 and (rows[0][1][0] == rows[0][1][-1]).all()
        if not is_ring:
            raise InputError(f"{place}: {cause}")
        return _centre([("Polygon", rows[0][1])], place)
    return rows[0][1]


def customer_layer(given: Any, reading: Reading) -> Layer:
    """Return one point per customer: from GeoJSON, where a building is its centre, or a table."""
    file = Source(given, reading) if isinstance(given, str | os.PathLike) else None
    if file is not None and file.kind == "json":
        sheet, rows, own = _features(file)
        centres = [_centre(each, sheet.place(at)) for at, each in enumerate(rows)]
        return _layer(sheet, centres, list(range(sheet.size)), own)
    sheet = file.sheet("customers") if file else side_sheet(given, "customers", reading)
    fields = Fields(sheet, ("x", "y"), reading)
    points, axes = _points(fields), [fields.heading(axis) for axis in "xy"]
    fields.remark(f"the positions are {fields.origin('x')} and {fields.origin('y')}")
    says_degrees = fields.label("y").casefold().startswith("lat") and is_lon_lat(*points.T)
    rest = {name: values for name, values in sheet.columns.items() if name not in axes}
    return _layer(
        dataclasses.replace(sheet, columns=rest),
        list(points[:, None]),
        list(range(sheet.size)),
        LON_LAT if says_degrees else None,
    )


def _points(fields: Fields) -> Floats:
    return np.column_stack([fields.numbers(axis, needed=True) for axis in "xy"])


def graph_layer(bundle: Bundle, reading: Reading) -> Layer:
    """Return a graph's edges as lines, along their shapes or else straight."""
    edges = Fields(bundle.edges, ("from", "to", "shape"), reading)
    shapes = shapes_of(edges)
    straight = [at for at, shape in enumerate(shapes) if shape is None]
    if straight and bundle.nodes is None:
        raise InputError(
            f"{bundle.source}: customers need streets with coordinates, as GeoJSON or GraphML"
        )
    if bundle.nodes is not None:
        nodes = Fields(bundle.nodes, ("id", "x", "y"), reading)
        points, (u, v) = _points(nodes), NodeIndex(nodes, closed=True).ends(edges, adding=True)
        for at in straight:
            shapes[at] = points[[u[at], v[at]]]
    lines = [shape for shape in shapes if shape is not None]
    sheet = dataclasses.replace(bundle.edges, source=bundle.source)
    return _layer(sheet, lines, list(range(len(lines))), bundle.crs)
