"""The layers of a GeoPackage."""

import contextlib
import functools
import sqlite3
from pathlib import Path

from instances.errors import InputError, listed, warn
from instances.formats.gis import gdal
from instances.formats.gis.features import Features, ListedLayer, layer_source

MARK = b"SQLite format 3\0"
_KINDS = {"POINT": "Point", "LINESTRING": "LineString", "POLYGON": "Polygon", "SURFACE": "Polygon"}
_KINDS |= dict.fromkeys(("CURVE", "COMPOUNDCURVE", "CIRCULARSTRING"), "LineString")
_KINDS["CURVEPOLYGON"] = "Polygon"
_APPLICATION_ID, _VERSION = 0x47504B47, 10200


def _keep_plain_tables(copy: Path) -> None:
    """Views and triggers are code, and a virtual table can name another file or a URL."""
    with contextlib.closing(sqlite3.connect(copy, isolation_level=None)) as base:
        base.execute("PRAGMA synchronous = OFF")
        base.execute("PRAGMA journal_mode = DELETE")
        base.execute("PRAGMA writable_schema = ON")
        base.execute(
            "DELETE FROM sqlite_master WHERE NOT ("
            "sql LIKE 'CREATE TABLE%' OR sql LIKE 'CREATE INDEX%' OR sql LIKE 'CREATE UNIQUE%'"
            " OR sql IS NULL)"
        )


def _contents(copy: Path, name: str) -> list[tuple[str, str, str | None]]:
    """Return the name, the type of geometry and the key of each table of features."""
    with contextlib.closing(sqlite3.connect(copy, isolation_level=None)) as base:
        tables = {str(row[0]).lower() for row in base.execute("SELECT name FROM sqlite_master")}
        if "gpkg_contents" not in tables:
            raise InputError(f"{name}: this database is not a GeoPackage; export its layers as one")
        if "gpkg_geometry_columns" not in tables:
            return []
        base.execute("PRAGMA synchronous = OFF")
        base.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
        base.execute(f"PRAGMA user_version = {_VERSION}")
        query = "SELECT table_name, geometry_type_name FROM gpkg_geometry_columns"
        layers = {str(layer): str(kind) for layer, kind in base.execute(query)}
        if unread := [layer for layer in layers if layer.lower() not in tables]:
            warn(f"{name}: only plain tables are read, not the views or links {listed(unread)}")
        for layer in unread:
            del layers[layer]
            for table in ("gpkg_contents", "gpkg_geometry_columns"):
                base.execute(f"DELETE FROM {table} WHERE table_name = ?", (layer,))
        query = "SELECT name FROM pragma_table_info(?) WHERE pk"
        return [
            (layer, kind, next(base.execute(query, (layer,)), (None,))[0])
            for layer, kind in layers.items()
        ]


def _read(copy: Path, layer: str, key: str | None, name: str) -> Features:
    """GDAL hides the table's key. It is a column here, unless it would displace the names."""
    source = layer_source(name, layer)
    raw = gdal.read_layer(copy, layer, source)
    known = {column.casefold() for column in raw.columns}
    if key and key.casefold() not in known and (key.casefold() == "id" or "name" not in known):
        raw.columns[key] = raw.numbers
    return raw.features(source)


def layers_in(data: bytes, log: bytes | None, name: str, folder: Path) -> list[ListedLayer]:
    """List the layers. The write-ahead `log` has what an open GIS program has last saved."""
    copy = folder / "layers.gpkg"
    copy.write_bytes(data)
    if log:
        (folder / "layers.gpkg-wal").write_bytes(log)
    try:
        _keep_plain_tables(copy)
        contents = _contents(copy, name)
    except (sqlite3.Error, UnicodeError) as error:
        raise InputError(f"{name}: the GeoPackage is damaged: {error}") from None
    layers = []
    for layer, stated, key in contents:
        read = functools.cache(functools.partial(_read, copy, layer, key, name))
        kind = _KINDS.get(stated.upper().removeprefix("MULTI"))
        layers.append(ListedLayer(layer, frozenset((kind,)) if kind else read().kinds, read))
    return layers
