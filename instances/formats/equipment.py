"""Tables of cable types and of sources, from a file or from Python's data."""

import dataclasses
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, shown
from instances.formats import point_layers, records, tables
from instances.formats.files import decode, legible, parse_json, read_bytes
from instances.formats.gis import geojson
from instances.formats.gis.features import is_frame, of_frame
from instances.formats.gis.layer_files import layer_file
from instances.formats.workbooks import Workbook
from instances.shapes import reprojected
from instances.sheets import positions
from instances.sheets.fields import Fields
from instances.sheets.node_index import ids_in
from instances.sheets.passed_over import NO_OPENING_COST, NO_SUPPLY_LIMIT
from instances.sheets.sheet import Reading, Sheet
from instances.units import spelling
from instances.units.meeting import Quantity
from instances.units.unit import Unit

CABLE_ROLES = ("cable_name", "cable_capacity", "cable_cost")
_CABLE_ORDER = ("name", "capacity", "cost_per_length")
_SOURCE_ROLES = ("id", "name", "x", "y", "supply", "opening_cost")
_ENDINGS: tuple[str, ...] = (
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".xlsx",
    ".json",
    ".geojson",
    ".gpkg",
    ".shp",
)
_ENDINGS += (".zip", ".kml", ".kmz", ".fgb", ".sqlite")


@dataclass(frozen=True)
class CableTable:
    """Each type's name, capacity and price, and the length that a price is `per`, if that is known.

    A heading such as `cost_per_length` `states_per`, but no unit.
    """

    source: str
    types: tuple[tuple[str, float, float], ...]
    per: Unit | None
    states_per: bool
    units: Mapping[str, Quantity]


@dataclass(frozen=True)
class SourceTable:
    """Sources by id or name, by position or by both. What was left out is `None` or NaN.

    `unit` is that of the positions, if their heading states one.
    """

    source: str
    places: list[str]
    ids: list[Any]
    points: Floats
    supply: Floats
    opening_cost: Floats
    crs: str | None = None
    units: Mapping[str, Quantity] = field(default_factory=dict)
    unit: Unit | None = None

    def in_system(self, crs: str | None, unit: Unit | None = None) -> SourceTable:
        """Return the table with its positions in another system, or else in another unit."""
        points = self.points * positions.ratio(self.unit, self.crs or crs, self.source)
        if crs is None and self.unit and unit:
            points = points * (self.unit.scale / unit.scale)
        if crs is not None and self.crs is not None:
            return dataclasses.replace(
                self, points=reprojected(points, self.crs, crs, self.source), crs=crs, unit=None
            )
        return dataclasses.replace(self, points=points, unit=None if crs or unit else self.unit)


def is_file_name(given: Any) -> bool:
    """Tell the name of a file, which need not exist, from the ids of nodes."""
    if not isinstance(given, str):
        return isinstance(given, os.PathLike)
    is_there = os.path.exists(given) and not os.path.isdir(given)  # noqa: PTH110, PTH112
    return is_there or PurePath(given).suffix.lower() in _ENDINGS


def _opened(path: Any, kind: str, reading: Reading) -> tuple[Sheet, str | None]:
    data, name = read_bytes(path), os.fspath(path)
    if layers := layer_file(data, name, reading):
        if kind != "sources":
            raise InputError(f"{name}: the {kind} must be a table in CSV, TSV, xlsx or JSON")
        return point_layers.of_features(layers.features(kind))
    if data.startswith(b"PK\x03\x04"):
        return Workbook(data, name).sheet(kind, reading), None
    text = legible(decode(data, name, reading.encoding), name)
    if not text.lstrip().startswith(("{", "[")) or name.lower().endswith((".csv", ".tsv")):
        return tables.parse(text, name, kind, reading), None
    document = parse_json(text, name)
    if kind == "sources" and isinstance(document, dict):
        if geojson.recognises(document) and not point_layers.recognises(document):
            return point_layers.of_features(geojson.parse(document, name))
        return point_layers.parse(document, name)
    listing = document.get(kind) if isinstance(document, dict) else document
    order = _CABLE_ORDER if kind == "cables" else ("id",)
    return records.listed_sheet(listing, order, f"{name}: {kind}"), None


def cable_table(given: Any, reading: Reading) -> CableTable:
    """Read a file, records, or tuples `(name, capacity, cost_per_length)`."""
    if isinstance(given, CableTable):
        return given
    if isinstance(given, str | os.PathLike):
        sheet = _opened(given, "cables", reading)[0]
    else:
        is_sheet = isinstance(given, Sheet)
        sheet = given if is_sheet else records.listed_sheet(given, _CABLE_ORDER, "cables")
    fields = Fields(sheet, CABLE_ROLES, reading)
    names = [name or f"cable {at + 1}" for at, name in enumerate(fields.texts("cable_name"))]
    for at, name in enumerate(names):
        if names.index(name) != at:
            raise InputError(f"{sheet.place(at)}: the name {shown(name)} is used twice")
    capacity, price = (fields.numbers(role, needed=True).tolist() for role in CABLE_ROLES[1:])
    fields.note()
    rate = spelling.rate_in(fields.unit_text("cable_cost"))
    units = {role: fields.quantity(role) for role in CABLE_ROLES[1:]}
    types = tuple(zip(names, capacity, price, strict=True))
    return CableTable(sheet.source, types, rate.per if rate else None, rate is not None, units)


def _source_ids(fields: Fields, points: Floats, reading: Reading) -> list[Any]:
    """A source that has a position needs no id."""
    given = fields.cells("id")
    kept = [at for at, cell in enumerate(given) if cell is not None or np.isnan(points[at]).any()]
    if len(kept) == len(given):
        return ids_in(fields, "id")
    rows = Fields(fields.sheet.rows(kept), (), reading)
    rows.adopt("id", fields.heading("id") or "id")
    found = dict(zip(kept, ids_in(rows, "id"), strict=True))
    return [found.get(at) for at in range(len(given))]


def source_table(given: Any, reading: Reading) -> SourceTable:
    """Read a file, or records with an `id` or with `x` and `y`."""
    if isinstance(given, SourceTable):
        return given
    if is_frame(given):
        sheet, crs = point_layers.of_features(of_frame(given, "the sources"))
    elif is_file_name(given):
        sheet, crs = _opened(given, "sources", reading)
    else:
        sheet, crs = records.listed_sheet(given, ("id",), "sources"), None
    # A column that the user named for the nodes need not be in this table too.
    named = {
        role: name
        for role, name in reading.columns.items()
        if role in ("supply", "opening_cost") or reading.named(role, sheet.columns)
    }
    if not sheet.size:
        raise InputError(f"{sheet.source}: there are no sources")
    fields = Fields(sheet, _SOURCE_ROLES, dataclasses.replace(reading, columns=named))
    for role, other in (("supply", "capacity"), ("opening_cost", "cost")):
        if not fields.has(role) and not fields.is_named(role):
            fields.adopt(role, next(iter(fields.unused(other)), role))
    fields.share("id", "name")
    if not (fields.has("x") and fields.has("y")):
        fields.need("id", ", nor do x and y give a position")
    points, unit = positions.of(fields, needed=not fields.has("id"))
    table = SourceTable(
        sheet.source,
        list(map(sheet.place, range(sheet.size))),
        _source_ids(fields, points, reading),
        points,
        fields.numbers("supply", unlimited=True),
        fields.numbers("opening_cost"),
        crs or positions.system(fields, points),
        {f"source_{k}": fields.quantity(k) for k in ("supply", "opening_cost") if fields.has(k)},
        unit,
    )
    fields.question_blanks(
        "supply", lambda it: np.full(sheet.size, it.demand.any()), NO_SUPPLY_LIMIT
    )
    fields.question_blanks("opening_cost", lambda _: np.full(sheet.size, True), NO_OPENING_COST)
    fields.note()
    reading.decimal_applied |= sheet.typed_in
    return table


def is_table(given: Any) -> bool:
    """Tell a table of sources, in any of its forms, from a list of nodes."""
    if isinstance(given, SourceTable | Mapping) or hasattr(given, "columns") or is_file_name(given):
        return True
    if is_frame(given):
        return True
    rows = given if isinstance(given, list | tuple) else ()
    return any(isinstance(row, Mapping) for row in rows)


def with_tables_read(settings: Mapping[str, Any], reading: Reading) -> dict[str, Any]:
    """Return the settings with the tables that `cables` and `sources` name or hold."""
    read = dict(settings)
    if read.get("cables") is not None:
        read["cables"] = cable_table(read["cables"], reading)
    if isinstance(given := read.get("sources"), Iterable | os.PathLike) and is_table(given):
        read["sources"] = source_table(given, reading)
    return read
