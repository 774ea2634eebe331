"""Seeded tiny instances, and their optima by enumeration. Nothing here uses the product's logic."""

import itertools
import random
from fractions import Fraction

from instances.formats import native

FEATURES = (
    "delay",
    "hops",
    "prizes",
    "quota",
    "budget",
    "children",
    "capacity",
    "sums",
    "rootless",
)
NUMBERS = {
    "ties": lambda rng: rng.randint(0, 3),
    "whole": lambda rng: rng.randint(0, 20),
    "decimal": lambda rng: rng.randint(0, 30) / 10,
    "real": lambda rng: rng.random() * 5 * (rng.random() < 0.9),
    "huge": lambda rng: rng.randint(1, 4) * 10**8 + rng.randint(0, 2),
}


def instance_of(document):
    instance, settings = native.parse(document, "tiny")
    return instance.replace(**settings)


def document(nodes, edges, **settings):
    header = {"format": "rootspan-instance", "version": 1, "problem": "tree"}
    return header | settings | {"nodes": nodes, "edges": edges}


def tiny(seed, features=None, size=(3, 7), most_edges=12, numbers=NUMBERS):
    """Return a random instance document. Without `features`, they are drawn too."""
    rng = random.Random(seed)
    if features is None:
        features = {name for name in FEATURES if rng.random() < (0.5 if name == "delay" else 0.25)}
    if "rootless" in features:
        features = set(features) - {"delay", "hops", "children", "capacity"}
    money, time, load = (numbers[rng.choice(list(numbers))] for _ in range(3))
    count = rng.randint(*size)
    pairs = [(rng.randrange(node), node) for node in range(1, count) if rng.random() < 0.97]
    pairs += [
        rng.choices(range(count), k=2) for _ in range(rng.randint(count, most_edges) - len(pairs))
    ]
    edges = [{"u": u, "v": v, "cost": money(rng)} for u, v in pairs]
    optional = {"prizes", "quota"} & set(features)
    share = rng.choice([0, 0, 0.3] if optional else [0.3, 0.6, 1])
    nodes = [{"id": node, "required": rng.random() < share} for node in range(count)]
    settings = {} if "rootless" in features else {"root": rng.randrange(count)}

    def some(draw, most):
        return min(round(sum(draw(rng) for _ in range(rng.randint(1, most))), 12), 10**15)

    if optional:
        settings["objective"] = rng.choice(["cost+penalty", "cost+penalty", "cost", "prize"])
        for node in nodes:
            node["prize"] = some(money, 2) * (rng.random() < 0.7)
    if "delay" in features:
        settings["delay_bound"] = min(round(some(time, 2) + some(time, 2), 12), 10**15)
        for edge in edges:
            edge["delay"] = time(rng)
    if "hops" in features:
        settings["hop_limit"] = rng.choice([0, 1, *[2, 3] * 5, 4])
    if "quota" in features:
        settings["quota"] = some(money, count)
    if "budget" in features:
        settings["budget"] = some(money, count + 1)
    if "children" in features:
        for node in rng.sample(nodes, count - 1):
            node["max_children"] = rng.choice([0, 1, 1, 1, 2, 2])
    if "capacity" in features:
        for node in nodes:
            node["demand"] = load(rng)
        for edge in rng.sample(edges, len(edges) - 1):
            edge["capacity"] = some(load, 4)
    if "sums" in features:
        settings["constraints"] = _sums(rng, nodes, edges, load, some, "root" in settings)
    return document(nodes, edges, **settings)


def tiny_fed(seed, numbers=NUMBERS, features=None):
    """Return a tiny instance with loads, and mostly with several sources and cable types."""
    rng = random.Random(f"fed {seed}")
    if features is None:
        features = {name for name in FEATURES if rng.random() < 0.13} - {"rootless"}
    doc = tiny(seed, features, size=(4, 7), most_edges=11, numbers=numbers)
    money, load, metres = (numbers[rng.choice(list(numbers))] for _ in range(3))
    load = rng.choice([load, lambda _: 1, lambda rng: rng.randint(1, 4)])
    nodes, everywhere = doc["nodes"], rng.random() < 0.5

    def holding(least, most):
        return min(round(sum(load(rng) for _ in range(rng.randint(least, most))), 12), 10**15)

    for node in nodes:
        node["demand"] = load(rng) * (everywhere or rng.random() < 0.7)
        node["required"] |= everywhere and "prize" not in node
    for edge in doc["edges"]:
        edge["length"] = metres(rng) if rng.random() < 0.3 else rng.randint(0, 9)
        edge.pop("capacity", None)
        if "capacity" in features or rng.random() < 0.2:
            edge["capacity"] = holding(1, 4)
    if rng.random() < 0.65:
        doc["cables"] = [
            {"name": f"type {at}", "capacity": holding(at + 1, at + 3), "cost_per_length": rate}
            for at, rate in enumerate(sorted(money(rng) for _ in range(rng.randint(1, 3))))
        ]
        rng.shuffle(doc["cables"])
    sources = rng.sample(nodes, rng.choice([0, 1, 2, 2, 3]))
    for node in sources:
        node["source"] = True
    if sources and rng.random() < 0.7:
        del doc["root"]
    for node in (sources or [nodes[doc["root"]]]) if rng.random() < 0.65 else ():
        node |= {"supply": holding(2, 6)} if rng.random() < 0.6 else {}
        node |= {"opening_cost": money(rng)} if rng.random() < 0.6 else {}
    for edge in doc["edges"] if rng.random() < 0.1 else ():
        edge["forced"] = rng.random() < 0.15
    return doc


def _sums(rng, nodes, edges, load, some, rooted):
    rules = [
        {"sum": "edges", "of": "duct", "max": some(load, len(nodes))},
        {"sum": "nodes", "of": "homes", "min": some(load, 3)},
        {"sum": "nodes", "of": "power", "max": some(load, len(nodes) + 2)},
        *[{"sum": "children", "of": "ports"}] * rooted,
    ]
    rules = rng.sample(rules, rng.randint(1, 2))
    for rule in rules:
        for edge in edges if rule["sum"] != "nodes" else ():
            edge.setdefault("weights", {})[rule["of"]] = load(rng)
        for node in nodes if rule["sum"] != "edges" else ():
            if rng.random() < 0.85:
                weight = some(load, 3) if rule["sum"] == "children" else load(rng)
                node.setdefault("weights", {})[rule["of"]] = weight
    return rules


def _exact(value):
    return Fraction(repr(value))


def _exceeds(amount, limit, tolerance):
    """Sums of rounded reals that tie with their limit are within the product's tolerance."""
    if limit is None or amount <= _exact(limit):
        return False
    return amount % 1 == limit % 1 == 0 or amount > _exact(limit) * (1 + tolerance)


def _weight(record, name):
    return _exact(record.get("weights", {}).get(name, 0))


def _cable_cost(doc, edge, load, tolerance):
    """Return what the cheapest cable for a load costs on an edge, or None if none holds it."""
    cables = doc.get("cables", [{"capacity": None, "cost_per_length": 0}])
    rates = [c["cost_per_length"] for c in cables if not _exceeds(load, c["capacity"], tolerance)]
    return _exact(min(rates)) * _exact(edge.get("length", 0)) if rates else None


def objective_of(doc, root, parent, tolerance=Fraction(1, 10**13)):
    """Return the objective of a forest {child: (parent, edge)}, or None if it is infeasible.

    `root` is a node, or a tuple of the sources.
    """
    roots = root if isinstance(root, tuple) else (root,)
    nodes, served = doc["nodes"], {*roots, *parent}
    if any(node.get("required") and node["id"] not in served for node in nodes):
        return None
    carried = dict.fromkeys(served, 0)
    for start in parent:
        node, delay, hops = start, 0, 0
        while node not in roots:
            carried[node] += _exact(nodes[start].get("demand", 0))
            node, edge = parent[node]
            delay, hops = delay + _exact(edge.get("delay", 0)), hops + 1
        carried[node] += _exact(nodes[start].get("demand", 0))
        if _exceeds(delay, doc.get("delay_bound"), tolerance) or hops > doc.get("hop_limit", hops):
            return None
    edges = [edge for _, edge in parent.values()]
    below = {node: [edge for above, edge in parent.values() if above == node] for node in served}
    if sum(edge.get("forced", 0) for edge in edges) < sum(e.get("forced", 0) for e in doc["edges"]):
        return None
    laid = [_cable_cost(doc, edge, carried[node], tolerance) for node, (_, edge) in parent.items()]
    if None in laid:
        return None
    cost = sum(_exact(edge["cost"]) for edge in edges) + sum(laid)
    cost += sum(_exact(nodes[node].get("opening_cost", 0)) for node in roots if below[node])
    prize = sum(_exact(nodes[node].get("prize", 0)) for node in served)
    limits = [(cost, doc.get("budget"))]
    limits += [(carried[node], nodes[node].get("supply")) for node in roots]
    limits += [(carried[node], edge.get("capacity")) for node, (_, edge) in parent.items()]
    limits += [(len(below[node]), nodes[node].get("max_children")) for node in served]
    floors = [(prize, doc.get("quota", 0))]
    for rule in doc.get("constraints", ()):
        name = rule["of"]
        if rule["sum"] == "children":
            for node in served:
                used = sum(_weight(edge, name) for edge in below[node])
                limits.append((used, nodes[node].get("weights", {}).get(name)))
        else:
            records = edges if rule["sum"] == "edges" else [nodes[node] for node in served]
            total = sum(_weight(record, name) for record in records)
            limits.append((total, rule.get("max")))
            floors.append((total, rule.get("min", 0)))
    if any(_exceeds(*pair, tolerance) for pair in limits):
        return None
    if any(amount < _exact(least) * (1 - tolerance) for amount, least in floors):
        return None
    lost = sum(_exact(node.get("prize", 0)) for node in nodes) - prize
    values = {"cost+penalty": cost + lost, "cost": cost, "prize": prize}
    return values[doc.get("objective", "cost+penalty")]


def trees(doc):
    """Yield (root, {child: (parent, edge)}) for every tree that holds the root, or every tree."""
    ids = [node["id"] for node in doc["nodes"]]
    sources = [node["id"] for node in doc["nodes"] if node.get("source")]
    for size in range(len(ids)):
        for edges in itertools.combinations(doc["edges"], size):
            roots = [doc["root"]] if "root" in doc else [edges[0]["u"]] if edges else ids
            for root in [tuple({*sources, doc.get("root", sources[0])})] if sources else roots:
                parent, reached = {}, list(root) if sources else [root]
                for node in reached:
                    for edge in edges:
                        other = edge["u"] + edge["v"] - node
                        if node in (edge["u"], edge["v"]) and other not in reached:
                            parent[other] = node, edge
                            reached.append(other)
                if len(parent) == size:
                    yield root, parent


def optimum(doc):
    """Return the best objective, or None if there is no design."""
    values = [objective_of(doc, *tree) for tree in trees(doc)]
    values = [value for value in values if value is not None]
    return float((max if doc.get("objective") == "prize" else min)(values)) if values else None
