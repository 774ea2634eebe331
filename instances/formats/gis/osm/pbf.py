"""OpenStreetMap's binary encoding: packed blocks of protocol buffers.

It is read here because GDAL's layers hide what matters: a way that is also a relation's outer ring
is dropped, and a road that leaves the extract is drawn straight across the gap.
"""

import contextlib
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from instances.arrays import Floats, Ints, ints
from instances.errors import InputError, shown
from instances.formats.files import MOST_BYTES
from instances.formats.gis.osm.elements import Extract, Member, Relation, Way, is_wanted

_FEATURES = (b"OsmSchema-V0.6", b"DenseNodes")
_FIXED_BYTES = {1: 8, 5: 4}
_NODE, _DENSE_NODES, _WAY, _RELATION = 1, 2, 3, 4
_Message = dict[int, Any]


def _varint(data: bytes, at: int) -> tuple[int, int]:
    if (value := data[at]) < 128:
        return value, at + 1
    value = 0
    for shift in range(0, 70, 7):
        value, at = value | (data[at] & 127) << shift, at + 1
        if data[at - 1] < 128:
            return value, at
    raise ValueError


def _fields(data: bytes) -> Iterator[tuple[int, Any]]:
    """Yield each field's number, and its value as a whole number or as bytes."""
    at = 0
    while at < len(data):
        key, at = _varint(data, at)
        value, at = (_FIXED_BYTES[key & 7], at) if key & 7 in _FIXED_BYTES else _varint(data, at)
        if key & 7 == 0:
            yield key >> 3, value
        elif (at := at + value) > len(data):
            raise ValueError
        else:
            yield key >> 3, data[at - value : at]


def _few(data: bytes) -> list[int]:
    """Unpack a short list of numbers."""
    values, at = [], 0
    while at < len(data):
        value, at = _varint(data, at)
        values.append(value)
    return values


def _many(data: bytes) -> np.ndarray:
    """Unpack a long list of numbers."""
    octets = np.frombuffer(data, np.uint8)
    if not len(octets):
        return np.zeros(0, np.uint64)
    starts = np.append(0, np.flatnonzero(octets[:-1] < 128) + 1)
    shifts = 7 * (np.arange(len(octets)) - np.repeat(starts, np.diff(starts, append=len(octets))))
    return np.add.reduceat((octets & 127).astype(np.uint64) << shifts.astype(np.uint64), starts)


def _running(data: bytes) -> Ints:
    """Unpack signed differences, and add them up."""
    values = _many(data)
    return np.cumsum((values >> 1).astype(np.int64) ^ -(values & 1).astype(np.int64))


def _signed(value: int) -> int:
    return value - 2**64 if value >= 2**63 else value


def _unzigzag(value: int) -> int:
    return (value >> 1) ^ -(value & 1)


def _blobs(data: bytes, name: str) -> list[tuple[bytes, _Message]]:
    """Return each block's type and packed content, unless they unpack to more than the limit."""
    blobs, at = [], 0
    while at < len(data):
        start = at + 4 + int.from_bytes(data[at : at + 4], "big")
        header = dict(_fields(data[at + 4 : start]))
        if (at := start + header[3]) > len(data):
            raise ValueError
        blobs.append((header[1], dict(_fields(data[start:at]))))
    if sum(len(blob[1]) if 1 in blob else blob[2] for _, blob in blobs) > MOST_BYTES:
        raise InputError(f"{name}: unpacked, the extract is larger than the limit of 1 GiB")
    return blobs


def _unpacked(blob: _Message, name: str) -> bytes:
    if 1 in blob:
        return blob[1]
    if 3 not in blob:
        raise InputError(f"{name}: the extract is packed in a rare way; save it with zlib")
    content = zlib.decompressobj().decompress(blob[3], blob[2] + 1)
    if len(content) != blob[2]:
        raise ValueError
    return content


class _Block:
    """A block's elements by kind, with its words and its grid of coordinates."""

    def __init__(self, data: bytes) -> None:
        fields = list(_fields(data))
        self._own = dict(fields)
        self._words = [word.decode(errors="replace") for _, word in _fields(self._own[1])]
        self._elements = [each for key, group in fields if key == 2 for each in _fields(group)]

    def _of_kind(self, kind: int) -> Iterator[_Message]:
        return (dict(_fields(data)) for key, data in self._elements if key == kind)

    def _tags(self, element: _Message) -> dict[str, str]:
        pairs = zip(_few(element.get(2, b"")), _few(element.get(3, b"")), strict=True)
        return {self._words[key]: self._words[value] for key, value in pairs}

    def _degrees(self, lon: Any, lat: Any) -> Floats:
        offset = [_signed(self._own.get(key, 0)) for key in (20, 19)]
        points = (np.column_stack((lon, lat)) * float(self._own.get(17, 100)) + offset) / 1e9
        if (np.abs(points) > [180, 90]).any():
            raise ValueError
        return points

    def nodes(self, extract: Extract) -> Iterator[tuple[Ints, Floats]]:
        """Yield ids and positions, and give the extract the tags of buildings."""
        if plain := list(self._of_kind(_NODE)):
            ids, lat, lon = ([_unzigzag(node[key]) for node in plain] for key in (1, 8, 9))
            extract.node_tags |= dict(zip(ids, map(self._tags, plain), strict=True))
            yield np.array(ids, dtype=np.int64), self._degrees(lon, lat)
        for dense in self._of_kind(_DENSE_NODES):
            own, lats, lons = (_running(dense.get(key, b"")) for key in (1, 8, 9))
            if len(own) != len(lats):
                raise ValueError
            words = iter(_many(dense.get(10, b"")).tolist() if "building" in self._words else ())
            at = 0
            for key in words:  # Keys and values take turns, and a key of 0 ends a node.
                if key:
                    tags: Any = extract.node_tags.setdefault(int(own[at]), {})
                    tags[self._words[key]] = self._words[next(words, 0)]
                at += not key
            yield own, self._degrees(lons, lats)

    def relations(self) -> Iterator[tuple[int, Relation]]:
        """Yield the areas that are made of several ways."""
        for element in self._of_kind(_RELATION):
            if (tags := self._tags(element)).get("type") == "multipolygon":
                roles, kinds = _few(element.get(8, b"")), _few(element.get(10, b""))
                listed = zip(_running(element.get(9, b"")).tolist(), roles, kinds, strict=True)
                ways = [Member(way, self._words[role]) for way, role, kind in listed if kind == 1]
                yield _signed(element[1]), Relation(tags, ways)

    def ways(self, members: set[int]) -> Iterator[tuple[int, Way]]:
        """Yield the roads, the buildings and the `members`. Ways may carry their own positions."""
        for element in self._of_kind(_WAY):
            key, tags = _signed(element[1]), self._tags(element)
            if is_wanted(tags) or key in members:
                nodes = np.cumsum(list(map(_unzigzag, _few(element.get(8, b"")))), dtype=np.int64)
                points = None
                if 9 in element:
                    points = self._degrees(_running(element[10]), _running(element[9]))
                yield key, Way(tags, nodes, points)


def _extract(data: bytes, name: str) -> Extract:
    extract, with_ways, nodes = Extract(), [], [(ints(0), np.zeros((0, 2)))]
    for kind, blob in _blobs(data, name):
        content = _unpacked(blob, name)
        if kind == b"OSMHeader":
            for key, feature in _fields(content):
                if key == 4 and feature not in _FEATURES:
                    cause = f"an extract with {shown(feature.decode(errors='replace'))} is not read"
                    raise InputError(f"{name}: {cause}; save the present data as an ordinary one")
        elif kind == b"OSMData":
            block = _Block(content)
            nodes += block.nodes(extract)
            extract.relations |= block.relations()
            with_ways.append(blob)
    extract.place_nodes(*map(np.concatenate, zip(*nodes, strict=True)))
    areas = (each for each in extract.relations.values() if is_wanted(each.tags))
    members = {member.way for area in areas for member in area.members}
    for blob in with_ways:
        extract.ways |= _Block(_unpacked(blob, name)).ways(members)
    return extract


@contextlib.contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except LookupError, ValueError, TypeError, AttributeError, OverflowError, zlib.error:
        raise InputError(f"{name}: the extract is damaged or cut short") from None


def check(data: bytes, name: str) -> None:
    """Refuse a file that is cut short, or whose blocks unpack to more than the limit."""
    with _refusing_damage(name):
        _blobs(data, name)


def from_binary(data: bytes, name: str) -> Extract:
    """Read an extract's roads and buildings, and the positions of all its nodes."""
    with _refusing_damage(name):
        return _extract(data, name)
