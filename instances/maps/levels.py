"""Which streets run on one level, by their properties `bridge`, `tunnel` and `layer`."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from instances.arrays import Flags, Ints
from instances.sheets import cells
from instances.sheets.fields import Fields
from instances.sheets.headings import OSM_COLUMNS
from instances.sheets.sheet import Reading

_HEIGHT = re.compile(r"[+-]?\d(\.0*)?")
_Texts = list[str | None]


class Levels(NamedTuple):
    """An entry per street. Streets that cross meet if they have one `level`, and those that share
    a vertex if they have one `vertex_level`. The ground is 0 in both.
    """

    level: Ints
    vertex_level: Ints
    off_ground: Flags

    def of_lines(self, owner: Ints, added: int) -> Levels:
        """Return an entry per line, and for further ones on the ground."""
        return Levels._make(np.pad(own[owner], (0, added)) for own in self)


def _numbered(*columns: Sequence[object]) -> Ints:
    known: dict[tuple[object, ...], int] = {(False,) * len(columns): 0}
    return np.array([known.setdefault(row, len(known)) for row in zip(*columns, strict=True)])


def _heights(fields: Fields, texts: _Texts, *, is_osm: bool) -> Ints:
    """Read `layer`, unless it names the layers that QGIS has merged, or those of a drawing."""
    heights = [int(float(text)) if text and _HEIGHT.fullmatch(text) else 0 for text in texts]
    has_names = not all(_HEIGHT.fullmatch(text) for text in texts if text)
    if fields.has("layer") and not is_osm and (has_names or "path" in fields.sheet.columns):
        fields.release("layer")
        fields.remark(f"{fields.origin('layer')} holds names of layers, and is no height")
        return np.zeros(len(texts), dtype=np.int64)
    return np.array(heights)


def levels_of(fields: Fields, reading: Reading) -> Levels:
    """All kinds of bridge are one, and lie on layer 1 unless they state another; tunnels on -1.

    In OpenStreetMap a shared node is a junction, so there only its side of the ground counts.
    """
    ignored = set() if reading.has_old_map_rules else {name.casefold() for name in reading.ignore}
    tags: list[_Texts] = []
    for tag in ("bridge", "tunnel", "layer"):
        if tag not in ignored:
            fields.adopt(tag, tag)
        tags.append(fields.texts(tag))
    answers = {text: cells.flag(text) is not False for text in {*tags[0], *tags[1]}}
    bridge, tunnel = (np.array([answers[text] for text in own]) for own in tags[:2])
    if reading.has_old_map_rules:
        level = _numbered(
            *([t if cells.flag(t) is None else cells.flag(t) for t in c] for c in tags)
        )
        return Levels(level, level, bridge | tunnel)
    is_osm = not OSM_COLUMNS.isdisjoint(fields.sheet.columns)
    height = _heights(fields, tags[2], is_osm=is_osm)
    is_passage = np.array([text == "building_passage" for text in tags[1]])
    is_below = tunnel & ~is_passage
    height = np.where(height, height, bridge.astype(np.int64) - is_below)
    level = _numbered(bridge.tolist(), is_below.tolist(), height.tolist())
    return Levels(level, np.sign(height) if is_osm else level, bridge | tunnel)
