"""OpenStreetMap's XML and JSON, as editors, the API and Overpass write them.

An element of the XML is first brought into the form that it has in the JSON.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, shown, warn
from instances.formats.gis.osm.elements import Extract, Member, Relation, Way
from instances.formats.markup import parse_xml
from instances.shapes import unwrapped, wrapped

_KINDS = ("node", "way", "relation")
_LARGEST_ID = 2**63 - 1
_Element = dict[str, Any]


def _number(record: Mapping[str, Any], key: str, most: int) -> Any:
    if key not in record:
        raise InputError(f"{key} is missing")
    try:
        value = (int if most == _LARGEST_ID else float)(record[key])
    except TypeError, ValueError, OverflowError:
        value = np.nan
    if not abs(value) <= most:
        raise InputError(f"{key} cannot be {shown(record[key])}")
    return value


def _point(record: Mapping[str, Any], prefix: str = "") -> tuple[float, float]:
    """OpenStreetMap stores seven decimals."""
    lon, lat = _number(record, f"{prefix}lon", 180), _number(record, f"{prefix}lat", 90)
    return round(lon, 7), round(lat, 7)


def _points(record: Mapping[str, Any]) -> Floats | None:
    """Return what `out geom` gives. It leaves blanks for the nodes outside a bounding box."""
    given = record.get("geometry") or ()
    points = [_point(each) if each and "lat" in each else (np.nan, np.nan) for each in given]
    return None if np.isnan(points).all() else np.array(points)


def _centre(element: _Element) -> Floats | None:
    """Return what `out center` gives, or the middle of what `out bb` gives."""
    if "center" in element:
        return np.array([_point(element["center"])])
    if "bounds" not in element:
        return None
    corners = unwrapped(np.array([_point(element["bounds"], end) for end in ("min", "max")]))
    return wrapped(corners.mean(axis=0, keepdims=True))


class _Collector:
    """Overpass may list an element several times, each with a part of its content."""

    def __init__(self) -> None:
        self.extract = Extract()
        self.positions: dict[int, tuple[float, float]] = {}

    def add(self, element: _Element) -> None:
        extract, kind, key = self.extract, element["type"], _number(element, "id", _LARGEST_ID)
        tags = {str(name): str(value) for name, value in (element.get("tags") or {}).items()}
        if element.get("action") == "delete" or element.get("visible") in ("false", False):
            tables: Any = {"node": self.positions, "way": extract.ways}
            tables.get(kind, extract.relations).pop(key, None)
        elif kind == "node":
            if "lat" in element or "lon" in element:
                self.positions[key] = _point(element)
            if tags:
                extract.node_tags[key] = tags
        elif kind == "way":
            self._add_way(key, tags, element)
        else:
            members = [
                Member(_number(each, "ref", _LARGEST_ID), str(each.get("role", "")), _points(each))
                for each in element.get("members") or ()
                if each.get("type") == "way"
            ]
            new = Relation(tags, members, _centre(element))
            extract.relations[key] = Relation(*_completed(new, extract.relations.get(key)))

    def _add_way(self, key: int, tags: dict[str, str], element: _Element) -> None:
        nodes = [_number({"ref": ref}, "ref", _LARGEST_ID) for ref in element.get("nodes") or ()]
        points = _points(element)
        if points is not None and len(points) == len(nodes):
            known = zip(nodes, points.tolist(), strict=True)
            self.positions.update({node: (x, y) for node, (x, y) in known if x == x})
            points = None
        new = Way(tags, np.array(nodes, dtype=np.int64), points, _centre(element))
        self.extract.ways[key] = Way(*_completed(new, self.extract.ways.get(key)))


def _completed(new: Way | Relation, old: Way | Relation | None) -> list[Any]:
    pairs: Any = zip(new, old or new, strict=True)
    return [earlier if own is None or not len(own) else own for own, earlier in pairs]


def _extract(elements: Iterable[tuple[str, _Element]], source: str) -> Extract:
    collector = _Collector()
    for place, element in elements:
        try:
            if element.get("type") in _KINDS:
                collector.add(element)
        except InputError as error:
            raise InputError(f"{source}: {place}: {error}") from None
        except AttributeError, TypeError:
            raise InputError(f"{source}: {place} is not an OpenStreetMap element") from None
    ids, positions = list(collector.positions), list(collector.positions.values())
    collector.extract.place_nodes(np.array(ids, dtype=np.int64), np.reshape(positions, (-1, 2)))
    return collector.extract


def _check_remark(remark: str, source: str, *, is_error: bool = False) -> None:
    """A server that gives up halfway still sends a well-formed file, and says so in it."""
    text = " ".join(remark.split())[:200]
    if is_error or "error" in text.casefold():
        cause = f"the server cut this answer short, saying {text!r}"
        raise InputError(f"{source}: {cause}; ask again with a longer timeout or a smaller area")
    if text:
        warn(f"{source}: the server remarked {text!r}; the answer may not be whole")


def from_xml(text: str, source: str) -> Extract:
    """Read the elements in whatever order they come, less those marked as deleted."""
    elements: list[tuple[str, _Element]] = []
    inside: list[_Element] = []

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        if tag in _KINDS:
            lists: _Element = {"tags": {}, "nodes": [], "members": [], "geometry": []}
            inside[:] = [attributes | lists | {"type": tag}]
            elements.append((f"line {line}", inside[0]))
        elif not inside:
            return
        elif tag == "tag":
            inside[0]["tags"][attributes.get("k", "")] = attributes.get("v", "")
        elif tag == "member":
            inside[1:] = [{**attributes, "geometry": []}]
            inside[0]["members"].append(inside[1])
        elif tag == "nd":
            inside[-1]["geometry"].append(attributes if "lat" in attributes else None)
            inside[0]["nodes"] += [attributes["ref"]] if "ref" in attributes else []
        elif tag in ("center", "bounds"):
            inside[0][tag] = attributes

    def end(tag: str, content: str) -> None:
        if tag in _KINDS:
            inside.clear()
        elif tag in ("remark", "error"):
            _check_remark(content, source, is_error=tag == "error")

    parse_xml(text, source, start, end)
    return _extract(elements, source)


def from_json(document: Any, source: str) -> Extract:
    """Read an answer of Overpass or of the API."""
    if not isinstance(document, dict) or not isinstance(document.get("elements"), list):
        raise InputError(f"{source}: elements must be a list of nodes, ways and relations")
    _check_remark(str(document.get("remark") or ""), source)
    _check_remark(str(document.get("error") or ""), source, is_error="error" in document)
    elements = enumerate(document["elements"])
    return _extract(((f"elements[{at}]", each) for at, each in elements), source)
