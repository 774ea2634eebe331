"""A shapefile's `.dbf` table: its code page, its long integers and its cut headings."""

import codecs
import contextlib
import re

from instances.errors import InputError, shown, warn
from instances.sheets import headings
from instances.sheets.sheet import Reading

_LONGEST_HEADING, _EXACT_DIGITS, _FIELD_BYTES = 10, 15, 32
UNSTATED_LANGUAGES = (0, 0x57)
_LANGUAGES = {
    "cp437": "01 09 0B 0D 0F 11 15 18 19 1B",
    "cp850": "02 0A 0E 10 12 14 16 1A 1D 25 37",
    "cp852": "1F 22 23 40 64 87",
    "cp865": "08 17 66",
    "cp866": "26 65",
    "cp863": "1C 6C",
    "cp737": "6A 86",
    "cp857": "6B 88",
    "cp860": "24",
    "cp861": "67",
    "cp874": "50 7C",
    "cp932": "13 7B",
    "cp936": "4D 7A",
    "cp949": "4E 79",
    "cp950": "4F 78",
    "cp1250": "C8",
    "cp1251": "C9",
    "cp1252": "03 58 59",
    "cp1253": "CB",
    "cp1254": "CA",
    "cp1255": "7D",
    "cp1256": "7E",
    "cp1257": "CC",
    "mac-roman": "04",
    "mac-cyrillic": "96",
    "mac-latin2": "97",
    "mac-greek": "98",
}
"""For each code page, the language driver ids that stand for it in byte 29 of the table."""
_PAGE_OF = {byte: page for page, ids in _LANGUAGES.items() for byte in bytes.fromhex(ids)}
_NUMBERED = {65001: "utf-8", 20127: "ascii", 20866: "koi8-r", 21866: "koi8-u", 54936: "gb18030"}
_NUMBERED |= {10000: "mac-roman", 10006: "mac-greek", 10007: "mac-cyrillic", 10029: "mac-latin2"}
_NUMBERED |= {20932: "euc-jp", 51932: "euc-jp", 51949: "euc-kr", 20936: "gb2312"}
_NUMBERED |= {28590 + part: f"iso8859-{part}" for part in range(1, 17)}
_QUANTITY = re.compile(r"cost|price|preis|kosten|delay|capa?c?|demand|load|prize|supply|eur|usd")
_CUT_UNIT = re.compile(r"([\W_]|per|(per|pro|[\W_])([mkfy]|mil|kil?|pe?|1|10|100))$")


def _stated(page: bytes) -> str | None:
    """Read a `.cpg` file: a name, or a number as in `1252`, `ANSI 1251` and `ISO 88591`."""
    name = page.decode("utf-8-sig", "replace").strip("\0 \t\r\n")
    plain = re.sub(r"[-_ ]", "", name).upper()
    if found := re.fullmatch(r"(?:ISO)?8859(\d+)", plain):
        return f"iso8859-{found[1]}"
    if found := re.fullmatch(r"LDID/(\d{1,3})", plain):
        return _PAGE_OF.get(int(found[1]))
    if found := re.fullmatch(r"(?:ANSI|OEM|CP|WIN|WINDOWS)?(\d{1,5})", plain):
        return _NUMBERED.get(int(found[1]), f"cp{found[1]}")
    return None if plain in ("", "ANSI", "OEM", "SYSTEM") else name


def _fits(body: bytes, encoding: str) -> bool:
    """A cell is cut at its width, which may be within a letter."""
    return not re.search("\ufffd[^ \ufffd]", body.decode(encoding, "replace"))


def encoding_of(table: bytes, page: bytes | None, source: str, given: str | None) -> str:
    """Return the user's encoding, or that of the `.cpg` file, or that of the table's header."""
    body = table[int.from_bytes(table[8:10], "little") :]
    is_unicode = "\ufffd" not in body.decode("utf-8", "replace")
    fix = "if that is wrong, name its code page with --encoding"
    if stated := given or _stated(page or b""):
        try:
            name, fits = codecs.lookup(stated).name, _fits(body, stated)
        except LookupError, ValueError:
            fix = "name the table's code page with --encoding"
            raise InputError(f"{source}: there is no encoding {shown(stated)}; {fix}") from None
        if not fits:
            fix = "name its code page with --encoding"
            raise InputError(f"{source}: the text of the .dbf file is not {stated}; {fix}")
    elif (name := _PAGE_OF.get(table[29], "")) and not _fits(body, name):
        name = ""
    if not name and not is_unicode:
        warn(f"{source}: no .cpg file states the encoding, so Windows-1252 is used; {fix}")
        return "cp1252"
    if name not in ("", "utf-8") and is_unicode and not (given or body.isascii()):
        warn(f"{source}: the text is read as {name}, as stated, but looks like UTF-8; {fix}")
    return name or "utf-8"


def with_long_numbers_as_text(table: bytes) -> tuple[bytes, list[int]]:
    """Declare as text the integers that GDAL would round, and return the fields' positions."""
    header = bytearray(table[: int.from_bytes(table[8:10], "little")])
    changed = []
    for field, at in enumerate(range(_FIELD_BYTES, len(header) - _FIELD_BYTES + 1, _FIELD_BYTES)):
        if header[at] == ord("\r"):
            break
        if header[at + 11] in b"NF" and header[at + 16] > _EXACT_DIGITS and not header[at + 17]:
            header[at + 11] = ord("C")
            changed.append(field)
    return bytes(header) + table[len(header) :], changed


def number_in(text: str | None) -> int | float | str | None:
    """Read a cell of a numeric field. Stars stand for a blank."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text or "")
    return (text or "").strip("* ") or None


def uncut(heading: str, source: str, reading: Reading) -> str:
    """Return the field whose name the format has cut to this heading, or else the heading.

    A cut may have changed a unit, as it makes `cost_per_m` of `cost_per_mile`.
    """
    named = {str(name).casefold() for name in (*reading.columns.values(), *reading.ignore)}
    plain = heading.casefold()
    if _LONGEST_HEADING not in (len(heading), len(heading.encode())) or plain in named:
        return heading
    role = next((role for role in headings.ROLES if role.startswith(plain)), heading)
    if _QUANTITY.search(plain) and _CUT_UNIT.search(plain):
        cause = f"the heading {shown(heading)} may have been cut to ten letters inside its unit"
        fix = "give it a shorter name, as in 'cost_mi', or confirm it with --columns"
        warn(f"{source}: {cause}; {fix}")
    return role
