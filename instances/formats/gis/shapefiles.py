"""A shapefile: the `.shp` file and its companions of the same name."""

import codecs
import re
import struct
import tempfile
from collections.abc import Callable
from pathlib import Path

from instances.errors import InputError, shown, warn
from instances.formats.gis import gdal
from instances.formats.gis.features import Features, ListedLayer
from instances.sheets import headings
from instances.sheets.sheet import Reading

MARK = b"\x00\x00\x27\x0a"
Companion = Callable[[str], bytes | None]
"""Returns the content of the file with another ending, if there is one."""
_KINDS = {1: "Point", 8: "Point", 3: "LineString", 5: "Polygon"}
_HEADER_BYTES, _LONGEST_HEADING, _MULTIPATCH = 100, 10, 31
_UNSTATED_LANGUAGES = (0, 0x57)


def _is_whole(data: bytes) -> bool:
    """The header of a `.shp` or `.shx` file states its length in words of two bytes."""
    words = int.from_bytes(data[24:28], "big")
    return data.startswith(MARK) and len(data) >= max(2 * words, _HEADER_BYTES)


def _stated_encoding(text: bytes) -> str:
    """A `.cpg` file has a name, or a number as in `1252`, `ANSI 1251` and `88591`."""
    name = text.decode("utf-8-sig", "replace").strip()
    if found := re.fullmatch(r"8859[-_]?(\d+)", name):
        return f"iso8859-{found[1]}"
    found = re.fullmatch(r"(?:ANSI|OEM)? ?(\d+)", name, re.IGNORECASE)
    return name if not found else "utf-8" if found[1] == "65001" else f"cp{found[1]}"


def _encoding(table: bytes, page: bytes | None, source: str, given: str | None) -> str | None:
    """Return the table's encoding, or `None` if its header states it."""
    stated = given or _stated_encoding(page or b"")
    body = table[int.from_bytes(table[8:10], "little") :]
    if stated:
        try:
            name = codecs.lookup(stated).name
            # A cell is cut at its width, which may be within a letter.
            text = body.decode(name, "replace")
        except (LookupError, ValueError):
            fix = "name the table's code page with --encoding"
            raise InputError(f"{source}: there is no encoding {shown(stated)}; {fix}") from None
        if re.search("\ufffd[^ \ufffd]", text):
            fix = "name its code page with --encoding"
            raise InputError(f"{source}: the text of the .dbf file is not {stated}; {fix}")
        return name.replace("iso8859", "iso-8859").replace("_", "-").upper()
    if table[29] not in _UNSTATED_LANGUAGES:
        return None
    if "\ufffd" not in body.decode("utf-8", "replace"):
        return "UTF-8"
    fix = "if that is wrong, name its code page with --encoding"
    warn(f"{source}: no .cpg file states the encoding, so Windows-1252 is used; {fix}")
    return "CP1252"


def _uncut(heading: str, reading: Reading) -> str:
    """Return the field whose name the format has cut to this heading, or else the heading."""
    named = {str(name).casefold() for name in (*reading.columns.values(), *reading.ignore)}
    if len(heading) != _LONGEST_HEADING or heading.casefold() in named:
        return heading
    return next((role for role in headings.ROLES if role.startswith(heading.casefold())), heading)


def _read(
    data: bytes, companion: Companion, source: str, folder: Path, reading: Reading
) -> Features:
    index, table = companion(".shx"), companion(".dbf")
    if index is None:
        raise InputError(f"{source}: a shapefile needs its .shx file beside it, but there is none")
    if not _is_whole(index):
        raise InputError(f"{source}: the .shx file is damaged or cut short")
    options = {}
    if table is None:
        warn(f"{source}: there is no .dbf file beside it, so the features have no properties")
    else:
        count, start, width = struct.unpack_from("<IHH", table.ljust(32), 4)
        if len(table) < max(start + count * width, 32):
            raise InputError(f"{source}: the .dbf file is damaged or cut short")
        if count != (shapes := (2 * int.from_bytes(index[24:28], "big") - _HEADER_BYTES) // 8):
            raise InputError(f"{source}: there are {shapes:,} shapes, but {count:,} .dbf records")
        if encoding := _encoding(table, companion(".cpg"), source, reading.encoding):
            options["encoding"] = encoding
    copy = Path(tempfile.mkdtemp(dir=folder)) / "layer.shp"
    system = (companion(".prj") or b"").removeprefix(codecs.BOM_UTF8).strip()
    for ending, content in ((".shp", data), (".shx", index), (".dbf", table), (".prj", system)):
        if content:
            copy.with_suffix(ending).write_bytes(content)
    raw = gdal.read_layer(copy, "layer", source, **options)
    if system and raw.crs is None:
        warn(f"{source}: the .prj file names no system on Earth, and is not used")
    columns = {_uncut(heading, reading): cells for heading, cells in raw.columns.items()}
    return raw._replace(columns=columns).features(source)


def layer_in(
    data: bytes, companion: Companion, layer: str, source: str, folder: Path, reading: Reading
) -> ListedLayer:
    """List the one layer that a shapefile has."""
    if not _is_whole(data):
        raise InputError(f"{source}: the .shp file is damaged or cut short")
    code = int.from_bytes(data[32:36], "little")
    kind = "Polygon" if code == _MULTIPATCH else _KINDS.get(code % 10)
    kinds = frozenset((kind,) if kind else ())
    return ListedLayer(layer, kinds, lambda: _read(data, companion, source, folder, reading))
