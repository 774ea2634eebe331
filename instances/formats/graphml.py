"""GraphML, read with the edges in the file's order, which networkx would not keep."""

from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree import ElementTree
from xml.sax.saxutils import escape, quoteattr

from instances.errors import InputError
from instances.formats import markup
from instances.formats.graphs import Graph


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _children(element: ElementTree.Element, tag: str) -> Iterator[ElementTree.Element]:
    return (child for child in element if _tag(child) == tag)


class _Keys:
    """The declared attributes: their names, and their defaults by kind of element."""

    def __init__(self, top: ElementTree.Element) -> None:
        keys = list(_children(top, "key"))
        self.names = {key.get("id"): key.get("attr.name") for key in keys}
        self.defaults = [
            (key.get("for", "all"), key.get("attr.name"), default.text)
            for key in keys
            for default in _children(key, "default")
        ]

    def record(self, element: ElementTree.Element) -> dict[str, Any]:
        kinds = ("all", _tag(element))
        record = {name: value for kind, name, value in self.defaults if kind in kinds and name}
        for data in _children(element, "data"):
            if name := self.names.get(data.get("key"), data.get("key")):
                record[name] = data.text
            elif label := next((e.text for e in data.iter() if _tag(e).endswith("Label")), None):
                record.setdefault("label", label)  # yEd keeps names in its drawing data.
        return record


def parse(text: str, source: str) -> Graph:
    """Return the one graph in a GraphML document. All its values are text."""
    if "<!ENTITY" in text:
        raise InputError(f"{source}: XML entity declarations are not supported")
    try:
        top = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{source}: not valid XML: {error}") from None
    if _tag(top) != "graphml":
        raise InputError(f"{source}: this XML file is not GraphML")
    tags = [_tag(element) for element in top.iter()]
    if tags.count("graph") != 1 or "hyperedge" in tags:
        raise InputError(
            f"{source}: GraphML must hold one graph, without nested graphs or hyperedges"
        )
    keys, graph = _Keys(top), next(element for element in top.iter() if _tag(element) == "graph")
    edges = list(_children(graph, "edge"))
    directed = graph.get("edgedefault") == "directed"
    return Graph(
        keys.record(graph),
        [(node.get("id"), keys.record(node)) for node in _children(graph, "node")],
        [(edge.get("source"), edge.get("target"), keys.record(edge)) for edge in edges],
        directed or any(edge.get("directed") == "true" for edge in edges),
    )


def _text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else markup.legal(str(value))


def _type(values: list[Any]) -> str:
    kinds = set(map(type, values))
    for name, allowed in (("boolean", {bool}), ("long", {int}), ("double", {int, float})):
        if kinds <= allowed:
            return name
    return "string"


def _distinct_ids(graph: Graph) -> dict[Any, str]:
    """Return each node's id as quoted text; a prime tells apart those that would be the same."""
    owner: dict[str, Any] = {}
    for node, _ in graph.nodes:
        text = _text(node)
        while text in owner:
            text += "'"
        owner[text] = node
    return {node: quoteattr(text) for text, node in owner.items()}


def dump(graph: Graph, target: str) -> str:
    """Return an undirected graph whose attributes are text, numbers or flags."""
    records = {
        "graph": [graph.attributes],
        "node": [record for _, record in graph.nodes],
        "edge": [record for _, _, record in graph.edges],
    }
    ids = _distinct_ids(graph)
    values = (value for listed in records.values() for each in listed for value in each.values())
    markup.warn_of_illegal([*ids, *values], target)
    lines = ['<?xml version="1.0" encoding="UTF-8"?>']
    lines.append('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">')
    keys: dict[tuple[str, str], str] = {}
    for kind, listed in records.items():
        for name in dict.fromkeys(name for record in listed for name in record):
            keys[kind, name] = key = f"d{len(keys)}"
            typed = _type([record[name] for record in listed if name in record])
            described = f'attr.name={quoteattr(_text(name))} attr.type="{typed}"'
            lines.append(f' <key id="{key}" for="{kind}" {described}/>')

    def data(kind: str, record: Mapping[str, Any]) -> str:
        return "".join(
            f'<data key="{keys[kind, name]}">{escape(_text(value))}</data>'
            for name, value in record.items()
        )

    lines.append(f' <graph edgedefault="undirected">{data("graph", graph.attributes)}')
    for node, record in graph.nodes:
        lines.append(f"  <node id={ids[node]}>{data('node', record)}</node>")
    for u, v, record in graph.edges:
        ends = f"source={ids[u]} target={ids[v]}"
        lines.append(f"  <edge {ends}>{data('edge', record)}</edge>")
    return "\n".join([*lines, " </graph>", "</graphml>", ""])
