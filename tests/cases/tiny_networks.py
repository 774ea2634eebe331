"""Seeded tiny survivable instances, and their optima by enumeration on networkx."""

import itertools
import random
from fractions import Fraction

import networkx as nx
from tiny import NUMBERS, document

ROOT = "root"


def tiny_network(seed, size=(3, 7), most_edges=10):
    rng = random.Random(seed)
    money, metres = (NUMBERS[rng.choice(list(NUMBERS))] for _ in range(2))
    count = rng.randint(*size)
    pairs = [(rng.randrange(node), node) for node in range(1, count) if rng.random() < 0.98]
    pairs += [rng.choices(range(count), k=2) for _ in range(most_edges - len(pairs))]
    edges = [{"u": u, "v": v, "cost": money(rng), "length": metres(rng)} for u, v in pairs]
    nodes, share = [{"id": node} for node in range(count)], rng.choice([0, 0.3, 0.7])
    for node in nodes:
        node["required"], node["redundant"] = rng.random() < share, rng.random() < 0.55
        node["prize"] = round(money(rng) + 2 * money(rng), 9) * (rng.random() < 0.6)
        node["max_branch_length"] = round(
            sum(metres(rng) for _ in range(rng.choice([0, 0, 1, 2]))), 9
        )
    nodes[rng.randrange(count)]["existing"] = rng.random() < 0.3
    return document(nodes, edges, problem="survivable", root=rng.randrange(count))


def value_of(doc, edges):
    """Return the objective of some edges, or None if they are no design."""
    place = {
        node["id"]: ROOT if node.get("existing") or node["id"] == doc["root"] else node["id"]
        for node in doc["nodes"]
    }
    graph = nx.Graph()
    graph.add_node(ROOT)
    for index, edge in enumerate(edges):  # A node in the middle keeps parallel edges apart.
        for end in "uv":
            graph.add_edge(place[edge[end]], (index,), weight=Fraction(repr(edge["length"])) / 2)
    if not nx.is_connected(graph):
        return None
    blocks = [
        block for block in nx.biconnected_components(graph) if ROOT in block and len(block) > 2
    ]
    ring = {ROOT} | {node for block in blocks for node in block if not isinstance(node, tuple)}
    line = nx.multi_source_dijkstra_path_length(graph, ring)
    value = sum(Fraction(repr(edge["cost"])) for edge in edges)
    for node in doc["nodes"]:
        length = line.get(place[node["id"]])
        if length is None or (
            node["redundant"] and length > Fraction(repr(node["max_branch_length"]))
        ):
            if node["required"]:
                return None
            value += Fraction(repr(node["prize"]))
    return value


def designs(doc):
    for size in range(len(doc["edges"]) + 1):
        yield from itertools.combinations(range(len(doc["edges"])), size)


def best_network(doc):
    values = (value_of(doc, [doc["edges"][at] for at in design]) for design in designs(doc))
    values = [value for value in values if value is not None]
    return float(min(values)) if values else None
