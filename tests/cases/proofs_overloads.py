"""Seeded cases in which a false or a missed overload would show. Each returns a line per fault."""

import itertools
import math
import random
from fractions import Fraction

from proofs_trees import NUMBERS as WIDE
from tiny import NUMBERS, instance_of, objective_of, tiny_fed, trees

from hybrid.problems import PROBLEMS
from instances.arrays import ints
from preprocessing.decisions import decided


def crowded(seed):
    """Return a tiny instance with loads, whose limits are often just met or just missed."""
    doc, rng = tiny_fed(seed, (NUMBERS, WIDE)[seed % 2]), random.Random(f"crowded {seed}")
    for key in ("delay_bound", "hop_limit", "budget"):
        doc.pop(key, None)
    demands = [node["demand"] for node in doc["nodes"]]

    def tight():
        total = math.fsum(rng.sample(demands, rng.randint(1, len(demands))))
        return min(total * rng.choice([1, 1, 1, 1 - 1e-15, 1 - 1e-10]), 10**15)

    for edge in doc["edges"] if rng.random() < 0.5 else ():
        edge["capacity"] = tight()
    for edge in doc["edges"] if rng.random() < 0.2 else ():
        edge["forced"] = rng.random() < 0.2
    for node in doc["nodes"]:
        node |= {"supply": tight()} if "supply" in node and rng.random() < 0.5 else {}
        node |= {"max_children": rng.randint(1, 2)} if rng.random() < 0.15 else {}
    return doc


def has_narrow_cut(doc):
    """Try every set of nodes: is its demand clearly more than its edges and supplies can bring?"""
    nodes = doc["nodes"]
    sources = {node["id"] for node in nodes if node.get("source")} | {doc.get("root")}
    largest = max((cable["capacity"] for cable in doc.get("cables", ())), default=math.inf)
    for inside in itertools.product((False, True), repeat=len(nodes)):
        own = [node for node in nodes if inside[node["id"]]]
        demand = sum(x["demand"] for x in own if x["required"] and x["id"] not in sources)
        room = [node.get("supply", math.inf) for node in own if node["id"] in sources]
        crossing = [edge for edge in doc["edges"] if inside[edge["u"]] != inside[edge["v"]]]
        room += [min(edge.get("capacity", math.inf), largest) for edge in crossing]
        if demand > sum(room) * (1 + 1e-11):
            return True
    return False


def cause_of(doc):
    """Return the message of the test that runs before any method, if it rules out every design."""
    found = PROBLEMS["tree"].refute(decided(instance_of(doc)), ints(1))
    return found and found["message"]


def overload_faults(seed):
    """A claim must hold under the checker's tolerance, and no plain cut may be missed."""
    doc = crowded(seed)
    if cause := cause_of(doc):
        values = (objective_of(doc, *tree, Fraction(1, 10**12)) for tree in trees(doc))
        return [f"seed {seed}: feasible, yet {cause}"] * any(x is not None for x in values)
    is_connected = any(
        len(parent) + _count(root) == len(doc["nodes"]) for root, parent in trees(doc)
    )
    is_forcing = any(edge.get("forced") for edge in doc["edges"])
    has_leaves = any(node.get("max_children") == 0 for node in doc["nodes"])
    is_missed = is_connected and not (is_forcing or has_leaves) and has_narrow_cut(doc)
    return [f"seed {seed}: a narrow cut was missed"] * is_missed


def _count(root):
    return len(root) if isinstance(root, tuple) else 1
