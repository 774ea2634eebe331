"""An OpenStreetMap extract as a layer of roads and a layer of buildings.

Only a few tags become columns, and those that the user names: tags such as `capacity` and `source`
mean something else in OpenStreetMap.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.formats.gis import gdal
from instances.formats.gis.features import LINES, PLACES, Features, ListedLayer, rows_of_binary
from instances.shapes import LON_LAT
from instances.sheets.sheet import Reading, sheet_of

_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_ESCAPE = re.compile(r"\\(.)")
_ROAD_TAGS = ("name", "highway", "bridge", "tunnel", "layer")
_NO_BUILDINGS = (None, "no", "entrance")
_MOST_INDEX_MEGABYTES = 400
_Element = tuple[str, dict[str, Any], bytes | None]


def _elements(copy: Path, layer: str, kind: str, name: str) -> Iterator[_Element]:
    """Yield the type and id, the tags and the geometry of each element in one of GDAL's layers."""
    # GDAL clears the memory for its index at once, and its own index needs rising, positive ids.
    megabytes = min(2 + 40 * copy.stat().st_size // 2**20, _MOST_INDEX_MEGABYTES)
    raw = gdal.read_layer(copy, layer, name, USE_CUSTOM_INDEXING="NO", MAX_TMPFILE_SIZE=megabytes)
    for shape, *cells in zip(raw.shapes, *raw.columns.values(), strict=True):
        tags = {key: cell for key, cell in zip(raw.columns, cells, strict=True) if cell is not None}
        for key, value in _TAG.findall(tags.pop("other_tags", "")):
            tags[key] = _ESCAPE.sub(r"\1", value) if "\\" in value else value
        way = tags.get("osm_way_id")
        yield f"way/{way}" if way else f"{kind}/{tags.get('osm_id')}", tags, shape


def _features(
    elements: list[_Element], keys: tuple[str, ...], source: str, reading: Reading
) -> Features:
    def place(at: int) -> str:
        return f"{source}: {elements[at][0].replace('/', ' ')}"

    keys = (*keys, *map(str, reading.columns.values()))
    records = [
        {key: tags[key] for key in keys if key in tags} | {"osm_id": element}
        for element, tags, _ in elements
    ]
    rows = rows_of_binary([shape for *_, shape in elements], place)
    return Features(sheet_of(source, records, place), rows, LON_LAT)


def _roads(copy: Path, name: str, reading: Reading) -> Features:
    roads = [each for each in _elements(copy, "lines", "way", name) if "highway" in each[1]]
    if not roads:
        raise InputError(f"{name}: the extract has no roads: no way with nodes has a highway tag")
    return _features(roads, _ROAD_TAGS, f"{name}, roads", reading)


def _buildings(copy: Path, name: str, reading: Reading) -> Features:
    buildings = [
        element
        for layer, kind in (("multipolygons", "relation"), ("points", "node"))
        for element in _elements(copy, layer, kind, name)
        if element[1].get("building") not in _NO_BUILDINGS
    ]
    if not buildings:
        raise InputError(f"{name}: the extract has no buildings; name a layer with --customers")
    for _, tags, _ in buildings:
        if "addr:street" in tags and "addr:housenumber" in tags:
            tags.setdefault("name", f"{tags['addr:street']} {tags['addr:housenumber']}")
    return _features(buildings, ("name",), f"{name}, buildings", reading)


def layers_in(copy: Path, name: str, reading: Reading) -> list[ListedLayer]:
    """List the roads and the buildings of a checked copy."""
    return [
        ListedLayer("roads", LINES, lambda: _roads(copy, name, reading)),
        ListedLayer("buildings", PLACES, lambda: _buildings(copy, name, reading)),
    ]
