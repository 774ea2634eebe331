"""The features of a layer, whatever its format: their properties and their geometry."""

import dataclasses
import struct
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, shown
from instances.shapes import crs_named, is_local_lon_lat, unwrapped, wrapped
from instances.sheets.cells import is_blank
from instances.sheets.sheet import Sheet, sheet_of
from instances.values import check_size

Rows = list[tuple[str, Floats]]
"""The parts of a geometry: Point, LineString or Polygon, and its points or its outer ring."""
LINES, PLACES = frozenset(("LineString",)), frozenset(("Point", "Polygon"))
_GAP = 0.05
"""The share of its length by which a closed path may miss its start."""
_POINT, _LINE, _POLYGONS, _COLLECTIONS = 1, 2, (3, 17), (4, 5, 6, 7, 15, 16)


class Features(NamedTuple):
    """A record and a geometry per feature. `crs` is the system that the layer states, if any.

    Drawings mix lines and polygons, so the other kind is kept: `beside` has it from the folders
    or layers that were chosen, and `elsewhere` from the rest. A layer that `is_extract` has all
    that OpenStreetMap has.
    """

    sheet: Sheet
    rows: list[Rows]
    crs: str | None
    beside: tuple[Features, ...] = ()
    elsewhere: tuple[Features, ...] = ()
    is_extract: bool = False

    @property
    def kinds(self) -> frozenset[str]:
        """The kinds of geometry that occur."""
        return frozenset(kind for rows in self.rows for kind, _ in rows)

    def only(self, kept: Sequence[int]) -> Features:
        """Return some of the features, without the columns that only the others have."""
        if len(kept) == len(self.rows):
            return self
        sheet = self.sheet.rows(kept)
        columns = {k: own for k, own in sheet.columns.items() if not all(map(is_blank, own))}
        rows = [self.rows[at] for at in kept]
        return self._replace(sheet=dataclasses.replace(sheet, columns=columns), rows=rows)


class ListedLayer(NamedTuple):
    """A layer of a file, the kinds of geometry that it has, and what reads it.

    A layer of KML `is_drawn`, and may lie within other `folders`, the outermost first.
    """

    name: str
    kinds: frozenset[str]
    read: Callable[[], Features]
    folders: tuple[str, ...] = ()
    is_drawn: bool = False


def layer_source(file: str, layer: str) -> str:
    """Return what a message calls a layer."""
    return f"{file}, layer {shown(layer)}"


def _parse(data: bytes, at: int, rows: Rows) -> int:
    """Add the parts of the flat well-known binary at an offset, and return where it ends."""
    order = "<" if data[at] else ">"
    code, count = struct.unpack_from(f"{order}II", data, at + 1)
    if code == _POINT:
        point = np.frombuffer(data, f"{order}f8", 2, at + 5).reshape(1, 2)
        rows += [] if np.isnan(point).all() else [("Point", point)]
        return at + 21
    if code in _COLLECTIONS:
        at += 9
        for _ in range(count):
            at = _parse(data, at, rows)
        return at
    if code != _LINE and code not in _POLYGONS:
        raise ValueError
    kind, rings, at = ("LineString", 1, at + 5) if code == _LINE else ("Polygon", count, at + 9)
    for ring in range(rings):
        (size,) = struct.unpack_from(f"{order}I", data, at)
        if size and not ring:
            rows.append((kind, np.frombuffer(data, f"{order}f8", 2 * size, at + 4).reshape(-1, 2)))
        at += 4 + 16 * size
    return at


def rows_of_binary(shapes: Sequence[bytes | None], place: Callable[[int], str]) -> list[Rows]:
    """Read well-known binary. Unlike GEOS, take open rings and lines of one point as they are."""
    found: list[Rows] = []
    for at, data in enumerate(shapes):
        found.append([])
        try:
            if data:
                _parse(data, 0, found[-1])
        except ValueError, IndexError, struct.error, RecursionError:
            raise InputError(f"{place(at)}: the geometry is damaged or of no known kind") from None
    points = [row for rows in found for _, row in rows]
    if points and not np.isfinite(np.concatenate(points)).all():
        at = [all(np.isfinite(row).all() for _, row in rows) for rows in found].index(False)
        raise InputError(f"{place(at)}: a coordinate is not a finite number")
    return found


def is_frame(given: Any) -> bool:
    """Tell a GeoDataFrame or a GeoSeries, without importing geopandas."""
    return hasattr(type(given), "to_crs")


def of_frame(frame: Any, source: str) -> Features:
    """Return the rows of a GeoDataFrame. A named index is a column like the others."""
    import shapely

    check_size(0, len(frame), source)
    frame = frame if hasattr(frame, "columns") else frame.to_frame("geometry")
    try:
        geometry = frame.geometry
    except AttributeError:
        raise InputError(f"{source}: the frame has no active geometry column") from None
    if all(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()
    names = [name for name in frame.columns if name != geometry.name]
    if twice := [name for at, name in enumerate(names) if name in names[:at]]:
        raise InputError(f"{source}: two columns are called {shown(twice[0])}; rename one")
    labels = geometry.index.tolist()

    def place(at: int) -> str:
        return f"{source}: row {shown(labels[at])}"

    sheet = Sheet(source, {str(name): frame[name].tolist() for name in names}, len(frame), place)
    shapes = shapely.to_wkb(np.asarray(geometry.array), output_dimension=2).tolist()
    crs = geometry.crs and crs_named(geometry.crs.to_string())
    return Features(sheet, rows_of_binary(shapes, place), crs)


def merged(layers: list[Features], source: str) -> Features:
    """Return several layers of one file as one."""
    if len(layers) == 1:
        return layers[0]
    if len({layer.crs for layer in layers}) > 1:
        raise InputError(f"{source}: layers in different coordinate systems cannot be read as one")
    origins = [(layer.sheet, at) for layer in layers for at in range(layer.sheet.size)]
    records = [{name: cells[at] for name, cells in own.columns.items()} for own, at in origins]
    sheet = sheet_of(source, records, lambda at: origins[at][0].place(origins[at][1]))
    return layers[0]._replace(sheet=sheet, rows=[rows for layer in layers for rows in layer.rows])


def is_closed_path(rows: Rows) -> bool:
    """Tell a geometry whose lines all end about where they start, as those drawn by hand do."""
    lines = [unwrapped(row) if is_local_lon_lat(row) else row for k, row in rows if k in LINES]
    return bool(lines) and all(
        len(line) > 3
        and np.hypot(*(line[0] - line[-1])) <= _GAP * np.hypot(*np.diff(line, axis=0).T).sum()
        for line in lines
    )


def centre(rows: Rows, place: str) -> Floats:
    """Return the `planar_centre` of a geometry, also of one in degrees that spans 180° or 360°."""
    points = rows[0][1] if len(rows) == 1 else np.concatenate([row for _, row in rows])
    x = points[:, 0].tolist()
    if max(x) - min(x) <= 180 or not is_local_lon_lat(points):
        return planar_centre(rows, place)
    parts = np.split(unwrapped(points), np.cumsum([len(row) for _, row in rows])[:-1])
    turned = [(kind, part) for (kind, _), part in zip(rows, parts, strict=True)]
    return wrapped(planar_centre(turned, place))


def planar_centre(rows: Rows, place: str, *, repair: bool = True) -> Floats:
    """Return as one row the point that stands for a geometry: an outline's is its centroid.

    The centroid of an outline that crosses itself can lie anywhere, so `repair` takes that of its
    convex hull.
    """
    if len(rows) == 1 and len(rows[0][1]) == 1:
        return rows[0][1]
    import shapely

    kind, first = rows[0]
    if len(rows) == 1 and kind == "LineString" and len(first) > 3 and (first[0] == first[-1]).all():
        rows = [("Polygon", first)]
    if areas := [shapely.polygons(row) for kind, row in rows if kind == "Polygon" and len(row) > 3]:
        area = areas[0] if len(areas) == 1 else max(areas, key=shapely.area)
        area = area.convex_hull if repair and not area.is_valid else area
        return shapely.get_coordinates(area.centroid)
    if any(kind == "LineString" for kind, _ in rows):
        raise InputError(f"{place}: this must be a point or a building's outline, not a line")
    points = np.concatenate([row for _, row in rows])
    return points[[np.hypot(*(points - points.mean(axis=0)).T).argmin()]]
