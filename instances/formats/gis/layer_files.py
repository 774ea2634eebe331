"""A file of layers, known by its content, and the choice of a layer for a purpose."""

import functools
import json
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from instances.choices import folded, items
from instances.errors import InputError, listed, shown
from instances.formats.files import decode, legible, read_bytes
from instances.formats.gis import archives
from instances.formats.gis.features import (
    LINES,
    PLACES,
    Features,
    ListedLayer,
    layer_source,
    merged,
)
from instances.sheets.sheet import Reading

_MARKS = {b"SQLite format 3\0": "gpkg", b"\x00\x00\x27\x0a": "shp"}
_PROLOGUE = re.compile(r"(\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(\[.*?\])?\s*>)*+", re.DOTALL)
_ROOT = re.compile(r"<(?:\w+:)?(kml|osm|Document|Folder|Placemark)[\s>/]")
_EXPECTED = {
    ".gpkg": "a GeoPackage",
    ".shp": "a shapefile",
    ".kmz": "a readable KMZ archive with a KML file",
    ".kml": "KML",
    ".pbf": "an OpenStreetMap extract",
    ".osm": "an OpenStreetMap extract",
    ".zip": "a readable archive with a shapefile, a GeoPackage or KML",
}
_WANTED = {
    "streets": (LINES, "lines", "layer"),
    "points": (PLACES, "points", "layer"),
    "customers": (PLACES, "points or outlines", "customers_layer"),
    "sources": (PLACES, "points or outlines", "sources_layer"),
    "existing": (LINES | {"Point"}, "lines or points", "existing_layer"),
}
"""For each purpose: the kinds of geometry that serve it, in words too, and its option."""


def format_of(data: bytes, name: str) -> str | None:
    """Return gpkg, shp, zip, pbf, osm or kml; or `None` for what is not a file of layers."""
    if found := next((kind for mark, kind in _MARKS.items() if data.startswith(mark)), None):
        return found
    if data[:2] == b"\0\0" and data[4:15] == b"\x0a\x09OSMHeader":
        return "pbf"
    if data.startswith(archives.MARK) and archives.holds_layers(data):
        return "zip"
    start = data[:20_000].decode(json.detect_encoding(data[:4]), "replace").lstrip("\ufeff")
    if (prologue := _PROLOGUE.match(start)) and (root := _ROOT.match(start, prologue.end())):
        return "osm" if root[1] == "osm" else "kml"
    expected = _EXPECTED.get(Path(name).suffix.lower())
    if expected and not start.lstrip().startswith("{") and b"xl/workbook" not in data:
        raise InputError(f"{name}: this file is {f'not {expected}' if data else 'empty'}")
    return None


class LayerFile:
    """A file in one of the formats of `format_of`."""

    def __init__(self, data: bytes, name: str, kind: str, reading: Reading) -> None:
        self._data, self.name, self._kind, self._reading = data, name, kind, reading
        self.is_extract = kind in ("osm", "pbf")

    def _companion(self, ending: str) -> bytes | None:
        path = Path(self.name)
        beside = (path.with_suffix(each) for each in (ending, ending.upper()))
        return next((read_bytes(each) for each in beside if each.is_file()), None)

    def _text(self, data: bytes, name: str) -> str:
        return legible(decode(data, name, self._reading.encoding), name)

    def _listed(self, folder: Path) -> Iterator[ListedLayer]:
        from instances.formats.gis import geopackage, kml, osm, osm_files, shapefiles

        data, name, reading = self._data, self.name, self._reading
        if self._kind == "gpkg":
            log = Path(f"{name}-wal")
            yield from geopackage.layers_in(
                data, read_bytes(log) if log.is_file() else None, name, folder
            )
        elif self._kind == "shp":
            if name.lower().endswith(".shx"):
                raise InputError(f"{name}: this is the index of a shapefile; give its .shp file")
            yield shapefiles.layer_in(data, self._companion, Path(name).stem, name, folder, reading)
        elif self._kind == "kml":
            yield from kml.layers_in(self._text(data, name), name)
        elif self._kind == "zip":
            yield from self._listed_in_archive(folder)
        elif self._kind == "pbf":
            osm_files.check_binary(data, name)
            (folder / "extract.pbf").write_bytes(data)
            yield from osm.layers_in(folder / "extract.pbf", name, reading)
        else:
            with (folder / "extract.osm").open("w", encoding="utf-8") as copy:
                copy.writelines(osm_files.rewritten(self._text(data, name), name))
            yield from osm.layers_in(folder / "extract.osm", name, reading)

    def _listed_in_archive(self, folder: Path) -> Iterator[ListedLayer]:
        from instances.formats.gis import geopackage, kml, shapefiles

        archive, name = archives.Archive(self._data, self.name), self.name
        stems = [PurePosixPath(member).stem for member in archive.members]
        for member, stem in zip(archive.members, stems, strict=True):
            data = archive.content(member) or b""
            if member.lower().endswith(".kml"):
                yield from kml.layers_in(self._text(data, name), name)
            elif member.lower().endswith(".shp"):
                layer = stem if stems.count(stem) == 1 else member.rpartition(".")[0]
                companion = functools.partial(archive.content, member)
                source = layer_source(name, layer)
                yield shapefiles.layer_in(data, companion, layer, source, folder, self._reading)
            elif data.startswith(geopackage.MARK):
                yield from geopackage.layers_in(
                    data, None, name, Path(tempfile.mkdtemp(dir=folder))
                )
            else:
                raise InputError(f"{name}: {shown(member)} is not a GeoPackage")

    def features(self, *purposes: str) -> Features:
        """Return the layer that the user names, or else the only one that suits a purpose."""
        if self.is_extract and purposes[0] not in ("streets", "customers"):
            cause = f"an OpenStreetMap extract gives streets and customers, but no {purposes[0]}"
            raise InputError(f"{self.name}: {cause}")
        try:
            with tempfile.TemporaryDirectory(prefix="rootspan-") as folder:
                chosen = self._chosen(list(self._listed(Path(folder))), purposes)
                return merged([layer.read() for layer in chosen], self.name)
        except OSError as error:
            cause = f"no working copy can be made in the folder for temporary files: {error}"
            raise InputError(f"{self.name}: {cause}") from None

    def _chosen(self, layers: list[ListedLayer], purposes: tuple[str, ...]) -> list[ListedLayer]:
        names = list(dict.fromkeys(layer.name for layer in layers))
        if not names:
            raise InputError(f"{self.name}: there is no layer of features")
        _, what, option = _WANTED[purposes[0]]
        offer = f"the layers are {listed(names, 30)}"
        if (given := self._reading.layers.get(option)) is not None:
            self._reading.honoured.add(option)
            layers = self._named(layers, given, offer)
        suiting = ([each for each in layers if each.kinds & _WANTED[p][0]] for p in purposes)
        if not (found := next(filter(None, suiting), None)):
            if len(layers) == 1:  # Whoever reads it says what it lacks.
                return layers
            raise InputError(f"{self.name}: no layer has {what} for the {purposes[0]}; {offer}")
        if given is None and purposes[0] != "streets":
            found = [layer for layer in found if folded(layer.name) == purposes[0]] or found
        if given is None and len(rivals := list(dict.fromkeys(each.name for each in found))) > 1:
            cause = f"any of the layers {listed(rivals, 30)} could be the {purposes[0]}"
            fix = f"choose with --{option.replace('_', '-')} NAME"
            raise InputError(f"{self.name}: {cause}; {fix}")
        return found

    def _named(self, layers: list[ListedLayer], given: str, offer: str) -> list[ListedLayer]:
        """Return the layer of this name, or else those of a list of names, or `all`."""

        def called(name: str) -> list[ListedLayer]:
            exact = [layer for layer in layers if layer.name == name]
            return exact or [layer for layer in layers if folded(layer.name) == folded(name)]

        if called(given) or given == "all":
            return called(given) or layers
        wanted = list(dict.fromkeys(items(given))) or [given]
        if unknown := [name for name in wanted if not called(name)]:
            raise InputError(f"{self.name}: there is no layer {shown(unknown[0])}; {offer}")
        return [layer for name in wanted for layer in called(name)]


def layer_file(data: bytes, name: str, reading: Reading) -> LayerFile | None:
    """Return a file's content as a file of layers, if it is one."""
    kind = format_of(data, name)
    return None if kind is None else LayerFile(data, name, kind, reading)
