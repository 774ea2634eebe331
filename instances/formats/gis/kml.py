"""KML, in which each folder is a layer.

It is read here and not by GDAL, which cannot be held to one driver for XML, and whose plain KML
driver drops the placemarks' data.
"""

import functools
import re
from typing import Any, NamedTuple

import numpy as np

from instances.errors import InputError, shown, warn
from instances.formats.gis.features import Features, ListedLayer, Rows, layer_source
from instances.formats.markup import parse_xml
from instances.shapes import LON_LAT
from instances.sheets.sheet import sheet_of
from instances.values import check_size

_FOLDERS = ("Document", "Folder")
_KINDS = {"Point": "Point", "LineString": "LineString", "LinearRing": "LineString"}


class _Placemark(NamedTuple):
    line: int
    record: dict[str, Any]
    geometry: list[tuple[str, str]]


class _Folder:
    def __init__(self, name: str) -> None:
        self.name = name
        self.placemarks: list[_Placemark] = []


class _Reader:
    """Collects the placemarks of each folder from the parser's events."""

    def __init__(self, source: str, title: str) -> None:
        self.folders, self.links = [_Folder(title)], 0
        self._source, self._open, self._tags = source, self.folders[:], ["", ""]
        self._placemark: _Placemark | None = None
        self._field, self._count = "", 0

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self._tags.append(tag)
        if tag in _FOLDERS:
            self.folders.append(_Folder(self._open[-1].name))
            self._open.append(self.folders[-1])
        elif tag == "Placemark":
            self._placemark, self._count = _Placemark(line, {}, []), self._count + 1
            self._open[-1].placemarks.append(self._placemark)
            check_size(0, self._count, self._source)
        elif tag in ("Data", "SimpleData"):
            self._field = attributes.get("name", "")
        self.links += tag == "NetworkLink"

    def end(self, tag: str, text: str) -> None:
        self._tags.pop()
        parent, placemark = self._tags[-1], self._placemark
        if tag in _FOLDERS:
            self._open.pop()
        elif tag == "name" and parent in _FOLDERS:
            self._open[-1].name = text.strip() or self._open[-1].name
        elif placemark is None or tag == "Placemark":
            self._placemark = None
        elif tag == "name" and parent == "Placemark":
            placemark.record.setdefault("name", text.strip())
        elif tag == "SimpleData" or (tag, parent) == ("value", "Data"):
            placemark.record[self._field] = text.strip()
        elif tag == "coordinates" and parent in _KINDS and self._tags[-2] != "innerBoundaryIs":
            kind = "Polygon" if self._tags[-2] == "outerBoundaryIs" else _KINDS[parent]
            placemark.geometry.extend([(kind, text)] if text.strip() else [])


def _rows(placemark: _Placemark, place: str) -> Rows:
    rows = []
    for kind, text in placemark.geometry:
        points = [point.split(",") for point in ",".join(map(str.strip, text.split(","))).split()]
        try:
            row = np.array([(float(x), float(y)) for x, y, *_ in points])
            if not np.isfinite(row).all() or max(map(len, points)) > 3:
                raise ValueError
        except ValueError:
            cause = f"{shown(' '.join(text.split()))} is not a list of longitude,latitude"
            raise InputError(f"{place}: {cause}") from None
        rows.append((kind, row))
    return rows


def _features(placemarks: list[_Placemark], source: str) -> Features:
    def place(at: int) -> str:
        line, record, _ = placemarks[at]
        name = f" {shown(record['name'])}" if record.get("name") else ""
        return f"{source}: the placemark{name} at line {line}"

    sheet = sheet_of(source, [placemark.record for placemark in placemarks], place)
    return Features(sheet, [_rows(each, place(at)) for at, each in enumerate(placemarks)], LON_LAT)


def layers_in(text: str, name: str) -> list[ListedLayer]:
    """List each folder's lines, and apart from them its points and outlines."""
    reader = _Reader(name, re.split(r"[/\\]", name)[-1].rpartition(".")[0] or "placemarks")
    parse_xml(text, name, reader.start, reader.end)
    if reader.links:
        warn(f"{name}: links to other files are not followed, and this one has {reader.links:,}")
    layers = []
    for folder in reader.folders:
        kinds = [frozenset(kind for kind, _ in each.geometry) for each in folder.placemarks]
        has_places = any(own and "LineString" not in own for own in kinds)
        is_line = ["LineString" in own if own else not has_places for own in kinds]
        for lines in (True, False):
            if members := [at for at in range(len(kinds)) if is_line[at] == lines]:
                placemarks = [folder.placemarks[at] for at in members]
                read = functools.partial(_features, placemarks, layer_source(name, folder.name))
                found = frozenset[str]().union(*(kinds[at] for at in members))
                layers.append(ListedLayer(folder.name, found & {"LineString"} or found, read))
    return layers
