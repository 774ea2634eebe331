"""GeoJSON, which needs no library."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, shown, warn
from instances.formats.gis.features import Features
from instances.shapes import crs_named
from instances.sheets.sheet import sheet_of
from instances.values import check_size

_DEPTHS = {
    "Point": 0,
    "MultiPoint": 1,
    "LineString": 1,
    "MultiLineString": 2,
    "Polygon": 2,
    "MultiPolygon": 3,
}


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
    except TypeError, ValueError, KeyError, IndexError, OverflowError:
        raise InputError(f"{place}: the coordinates are not those of a {kind}") from None
    for array in arrays:
        yield kind.removeprefix("Multi"), array


def _is_polygon(kind: str, group: Any) -> bool:
    """Tell a list of rings, of which only the outer one matters, from a list of anything else."""
    return kind.endswith("Polygon") and bool(group) and not isinstance(group[0][0][0], list)


def recognises(document: Any) -> bool:
    """Tell GeoJSON from other JSON."""
    keys = set(document) if isinstance(document, dict) else set()
    return "format" not in keys and bool(
        keys & {"features", "geometry", "coordinates", "geometries"}
    )


def check_whole(document: Any, source: str) -> None:
    """Warn of a server's answer that says it holds only some of the features asked for."""
    own = document.get("properties")
    marks = document | (own if isinstance(own, dict) and "features" in document else {})
    total = marks.get("numberMatched", marks.get("totalFeatures"))
    is_short = type(total) is int and total > len(document.get("features", ()))
    if is_short or marks.get("exceededTransferLimit") is True:
        cause = "the file says that the server sent only some of the features"
        warn(f"{source}: {cause}; fetch the rest, or ask for a smaller area")


def parse(document: Any, source: str) -> Features:
    """Return the features of a collection, or a single feature or geometry."""
    alone = document if "geometry" in document else {"geometry": document}
    features = document.get("features", [alone])
    if not isinstance(features, list):
        raise InputError(f"{source}: features must be a list, not {shown(features)}")
    check_size(0, len(features), source)
    check_whole(document, source)

    def place(at: int) -> str:
        return f"{source}: features[{at}]"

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
    return Features(sheet_of(source, records, place), rows, crs_named(named))
