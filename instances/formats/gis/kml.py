"""KML, in which each folder is a layer.

It is read here and not by GDAL, which cannot be held to one driver for XML, and whose plain KML
driver drops the placemarks' data.
"""

import functools
import html
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from instances.errors import InputError, shown, warn
from instances.formats.gis import kml_data
from instances.formats.gis.features import Features, ListedLayer, Rows, layer_source
from instances.formats.markup import parse_xml
from instances.shapes import LON_LAT
from instances.sheets.sheet import Reading, sheet_of
from instances.values import check_size

_FOLDERS, _DEEPEST = ("Document", "Folder"), 200
_KINDS = {"Point": "Point", "LineString": "LineString", "LinearRing": "LineString"}


class _Placemark(NamedTuple):
    line: int
    record: dict[str, Any]
    geometry: list[tuple[str, str]]
    description: list[str]


class _Folder:
    def __init__(self, name: str, parent: _Folder | None = None, tag: str = "") -> None:
        self.name, self.parent, self.tag, self.is_named = name, parent, tag, False
        self.placemarks: list[_Placemark] = []

    def outer(self) -> Iterator[_Folder]:
        """Yield the named folders around this one, the innermost first."""
        folder = self.parent
        while folder is not None:
            yield from [folder] * folder.is_named
            folder = folder.parent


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
            if len(self._open) > _DEEPEST:
                raise InputError(f"{self._source}: line {line}: the folders are nested too deeply")
            self.folders.append(_Folder(self._open[-1].name, self._open[-1], tag))
            self._open.append(self.folders[-1])
        elif tag == "Placemark":
            self._placemark, self._count = _Placemark(line, {}, [], []), self._count + 1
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
            self._open[-1].is_named = bool(text.strip())
        elif placemark is None or tag == "Placemark":
            self._placemark = None
        elif tag == "name" and parent == "Placemark":
            placemark.record.setdefault("name", text.strip())
        elif tag == "SimpleData" or (tag, parent) == ("value", "Data"):
            placemark.record[self._field] = text.strip()
        elif tag == "coordinates" and parent in _KINDS and self._tags[-2] != "innerBoundaryIs":
            kind = "Polygon" if self._tags[-2] == "outerBoundaryIs" else _KINDS[parent]
            placemark.geometry.extend([(kind, text)] if text.strip() else [])


class _FullReader(_Reader):
    """Also reads what map rules 1 and 2 pass over: tracks, descriptions, and data by its type."""

    def __init__(self, source: str, title: str) -> None:
        super().__init__(source, title)
        self._track: list[str] = []
        self._numeric: set[str] = set()
        self._in_description = self._joins_tracks = False

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        if self._in_description and self._placemark:  # Its markup need not be escaped.
            self._placemark.description.append(f"<{tag}>")
            return
        super().start(tag, attributes, line)
        self._in_description = tag == "description" and self._placemark is not None
        if tag == "SimpleField" and attributes.get("type") in ("double", "float"):
            self._numeric.add(attributes.get("name", ""))

    def end(self, tag: str, text: str) -> None:
        placemark = self._placemark
        if self._in_description and placemark:
            self._in_description = tag != "description"
            if self._in_description:
                placemark.description.append(f"{html.escape(text)}</{tag}>")
                return
            placemark.description.append(text)
        super().end(tag, text)
        if placemark is None:
            return
        if tag == "coord" and text.strip():
            self._track.append(",".join(text.replace(",", " ").split()))
        elif tag == "Track" and self._track:
            self._end_track(placemark)
        elif tag == "interpolate":
            self._joins_tracks = text.strip() in ("1", "true")
        elif tag == "MultiTrack":
            self._joins_tracks = False
        elif tag == "SimpleData" and self._field in self._numeric:
            # A number by its schema has a decimal point, which a further 0 puts beyond doubt.
            placemark.record[self._field] = re.sub(r"^([\d+-]+\.\d{3})$", r"\g<1>0", text.strip())
        elif (
            self._tags[-1] == "ExtendedData" and tag not in ("Data", "SchemaData") and text.strip()
        ):
            placemark.record.setdefault(tag, text.strip())

    def _end_track(self, placemark: _Placemark) -> None:
        if self._joins_tracks and placemark.geometry:
            self._track.insert(0, placemark.geometry.pop()[1])
        kind = "LineString" if len(self._track) > 1 else "Point"
        placemark.geometry.append((kind, " ".join(self._track)))
        self._track = []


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


def _features(placemarks: list[_Placemark], source: str, reading: Reading) -> Features:
    def place(at: int) -> str:
        line, record, *_ = placemarks[at]
        name = f" {shown(record['name'])}" if record.get("name") else ""
        return f"{source}: the placemark{name} at line {line}"

    records = [placemark.record for placemark in placemarks]
    if not reading.has_old_map_rules:
        descriptions = ["".join(placemark.description) for placemark in placemarks]
        if any(descriptions):
            records = kml_data.with_descriptions(records, descriptions, source)
        records = kml_data.with_decimal_mark(records, source, reading)
    sheet = sheet_of(source, records, place)
    return Features(sheet, [_rows(each, place(at)) for at, each in enumerate(placemarks)], LON_LAT)


def layers_in(text: str, name: str, reading: Reading) -> list[ListedLayer]:
    """List each folder's lines, and apart from them its points and outlines."""
    title = re.split(r"[/\\]", name)[-1].rpartition(".")[0] or "placemarks"
    reader = (_Reader if reading.has_old_map_rules else _FullReader)(name, title)
    parse_xml(text, name, reader.start, reader.end)
    if reader.links:
        warn(f"{name}: links to other files are not followed, and this one has {reader.links:,}")
    # Programs name the document after a layer in it, and then the name means that layer.
    layers, names = [], Counter(each.name.casefold() for each in reader.folders if each.is_named)
    for folder in reader.folders:
        outer = () if reading.has_old_map_rules else folder.outer()
        around = [f.name for f in outer if f.tag == "Folder" or names[f.name.casefold()] == 1]
        kinds = [frozenset(kind for kind, _ in each.geometry) for each in folder.placemarks]
        has_places = any(own and "LineString" not in own for own in kinds)
        is_line = ["LineString" in own if own else not has_places for own in kinds]
        for lines in (True, False):
            if members := [at for at in range(len(kinds)) if is_line[at] == lines]:
                placemarks = [folder.placemarks[at] for at in members]
                source = layer_source(name, folder.name)
                read = functools.partial(_features, placemarks, source, reading)
                found = frozenset[str]().union(*(kinds[at] for at in members))
                found = found & {"LineString"} or found
                layers.append(ListedLayer(folder.name, found, read, tuple(around[::-1]), True))
    return layers
