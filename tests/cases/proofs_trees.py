"""Seeded tree cases in which a false proof would show. Each returns one line per fault."""

import contextlib
import copy
import random
import traceback
import warnings
from fractions import Fraction
from unittest import mock

from tiny import FEATURES, document, instance_of, objective_of, tiny, trees

import rootspan
from exact.params import ModelParams

NUMBERS = {
    "ties": lambda rng: rng.randint(0, 3),
    "micro": lambda rng: rng.randint(0, 60) * 1e-6,
    "near": lambda rng: 10 ** rng.choice([7, 11, 14]) + rng.randint(0, 3),
    "top": lambda rng: rng.choice([0, 1, 2, 10**15 - 1, 10**15, 5 * 10**14, 5 * 10**14 + 1]),
    "spread": lambda rng: 10 ** rng.uniform(-6, 15),
    "outliers": lambda rng: rng.choice([1e8, 1e12, 1e15]) if rng.random() < 0.2 else rng.random(),
    "extremes": lambda rng: 1e12 if rng.random() < 0.25 else rng.randint(1, 60) * 1e-6,
    "thirds": lambda rng: rng.randint(0, 9) / 3 + 1e9 * (rng.random() < 0.3),
}
EXACT = ("auto", "branch-and-price", "layered", "alf", "flow")
FIXING = ("branch-and-price", "layered", "alf", "lagrangian")


@contextlib.contextmanager
def without_heuristics():
    """Keep the heuristics' designs from the run: on tiny graphs they would hide false bounds."""
    from heuristics.trees.local_search import LocalSearch

    with (
        mock.patch.object(LocalSearch, "_offer", lambda self: setattr(self, "feasible", True)),
        mock.patch.object(LocalSearch, "improve", lambda *_, **__: None),
    ):
        yield


def _few_layers():
    """Short cycles under a huge bound make many layers. Let `layered` refuse those early."""
    return ModelParams.tuned(most_copies=3000)


def tolerance(doc, best):
    """Return by how much an optimal design may miss the best, by what "optimal" means."""
    prizes = [node.get("prize", 0) for node in doc["nodes"]]
    costs, objective = [edge["cost"] for edge in doc["edges"]], doc.get("objective")
    costs += [node.get("opening_cost", 0) for node in doc["nodes"]]
    for cable in doc.get("cables", ()):
        costs += [e["cost"] + e["length"] * cable["cost_per_length"] for e in doc["edges"]]
    numbers = {"cost": costs, "prize": prizes}.get(objective, costs + prizes)
    if all(number % 1 == 0 for number in numbers) and sum(numbers) < 2**52:
        return 0
    return Fraction(max(1e-9 * best, 1e-15 * sum(prizes) * (objective == "prize")))


def faults_of(doc, result, known, *, is_best):
    """Judge a result by the objective of a design, or by `None` if no design is `known`."""
    if known is None:
        return []
    sign, slack = -1 if doc.get("objective") == "prize" else 1, tolerance(doc, known)
    faults = []
    if result.status == "infeasible":
        faults.append("called infeasible")
    if result.bound is not None and sign * (Fraction(result.bound) - known) > slack:
        faults.append(f"{result.status} with the bound {result.bound}")
    is_exact = result.method in EXACT and (result.method, result.stopped) != (
        "layered",
        "size_limit",
    )
    if is_best and is_exact and result.status in ("feasible", "unknown"):
        faults.append(f"unproved at {result.objective} and {result.bound}")
    return [f"{fault}, beside a design of {float(known)}" for fault in faults]


def _solve(doc, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return rootspan.solve(instance_of(doc), **options)


def wide_tiny(seed):
    rng = random.Random(f"features {seed}")
    features = {name for name in FEATURES if rng.random() < 0.22}
    features |= rng.choice([set(), {"delay"}, {"prizes"}, {"rootless", "prizes"}])
    return tiny(seed, features, size=(4, 7), most_edges=10, numbers=NUMBERS)


def ranked_designs(doc):
    """Return (objective, edges) of the designs that keep all limits strictly, the best first."""
    position = {id(edge): at for at, edge in enumerate(doc["edges"])}
    found = [
        (value, sorted(position[id(edge)] for _, edge in parent.values()))
        for root, parent in trees(doc)
        if (value := objective_of(doc, root, parent, 0)) is not None
    ]
    return sorted(found, reverse=doc.get("objective") == "prize")


def poor_start(seed, draw=wide_tiny):
    """Start every method with a bound from a poor design, or from none, with no heuristic."""
    doc, rng, faults = draw(seed), random.Random(seed), []
    ranked = ranked_designs(doc)
    best = ranked[0][0] if ranked else None
    worse = [edges for value, edges in ranked if value != best]
    runs = [{"method": "auto"}, {"method": "quick"}, {"method": "flow"}]
    runs += [{"method": method, "no_fixing": rng.random() < 0.75} for method in FIXING]
    for options in runs:
        options["no_reductions"] = options["method"] != "flow" and rng.random() < 0.6
        options["warm_start"] = rng.choice([None, *worse[:1], *worse[:1], *worse[-1:]])
        try:
            with without_heuristics(), _few_layers():
                result = _solve(doc, time_limit=20, seed=seed, **options)
            found = faults_of(doc, result, best, is_best=True)
            if best is None and result.method in EXACT and result.status == "unknown":
                found.append("infeasibility is unproved")
        except rootspan.InputError as error:
            found = [] if "too large for layered" in str(error) else [str(error)]
        except Exception:
            found = [traceback.format_exc()]
        faults += [f"seed {seed}, {options}: {fault}" for fault in found]
    return faults


def medium(seed):
    """Return a sparse instance of 20 to 60 nodes with whole numbers, which always has a design."""
    rng = random.Random(seed)
    count, kind = rng.randint(20, 60), rng.choice(["plain", "delay", "prizes", "prizes", "quota"])
    pairs = [(rng.randrange(max(0, node - 6), node), node) for node in range(1, count)]
    pairs += [rng.sample(range(count), 2) for _ in range(count)]
    edges = [{"u": u, "v": v, "cost": rng.randint(0, 30)} for u, v in pairs]
    nodes, settings = [{"id": node} for node in range(count)], {}
    customers = rng.sample(nodes, rng.randint(4, 12))
    for node in customers[: 2 if kind in ("prizes", "quota") else None]:
        node["required"] = True
    if kind in ("prizes", "quota"):
        for node in customers[2:]:
            node["prize"] = rng.randint(1, 60)
    if kind == "quota":
        settings["quota"] = sum(node.get("prize", 0) for node in nodes) * 2 // 3
    if kind == "delay":
        arrival = [0] * count
        for at, edge in enumerate(edges):
            edge["delay"] = rng.randint(0, 9)
            if at < count - 1:
                arrival[edge["v"]] = arrival[edge["u"]] + edge["delay"]
        settings = {"root": 0, "delay_bound": max(arrival[node["id"]] for node in customers)}
    return document(nodes, edges, **settings)


def _scaled(doc, rng):
    factor = Fraction(rng.choice(["1e-6", "1/3", "1e9", "1e12"]))
    for record in (doc, *doc["nodes"], *doc["edges"]):
        for key in {"cost", "prize", "quota"} & set(record):
            record[key] = float(record[key] * factor)
    return factor


def _relabelled(doc, rng):
    names = rng.sample(range(len(doc["nodes"])), len(doc["nodes"]))
    for record in (doc, *doc["nodes"], *doc["edges"]):
        for key in {"id", "u", "v", "root"} & set(record):
            record[key] = names[record[key]]
    rng.shuffle(doc["nodes"])
    rng.shuffle(doc["edges"])
    return 1


def _prize_for_required(doc, rng):
    for node in doc["nodes"] if "quota" not in doc else ():
        if node.pop("required", False):
            node["prize"] = rng.choice([1e9, 1e12, 1e15])
    return 1


def _useless_edges(doc, rng):
    """Add huge edges, some of them to a pair of nodes that nothing else reaches."""
    count = len(doc["nodes"])
    doc["nodes"] += [{"id": count}, {"id": count + 1}]
    pairs = [rng.sample(range(count), 2), *((rng.randrange(count), count + at) for at in (0, 1))]
    extra = [{"u": u, "v": v, "cost": rng.choice([1e9, 1e12, 1e15])} for u, v in pairs]
    extra.append({"u": count, "v": count + 1, "cost": 1e-6})
    doc["edges"] += [edge | ({"delay": 0} if "delay_bound" in doc else {}) for edge in extra]
    return 1


def known_change(seed):
    """Change an instance so that its optimum is a known multiple, and solve it without help."""
    doc, rng = medium(seed), random.Random(f"change {seed}")
    changed, factor = copy.deepcopy(doc), Fraction(1)
    changes = [_scaled, _useless_edges, _prize_for_required, _relabelled]
    for change in [change for change in changes if rng.random() < 0.6] or changes:
        factor *= change(changed, rng) if factor <= 1 or change is _relabelled else 1
    method = rng.choice([*EXACT, "auto", "lagrangian"])
    options = {"method": method, "no_fixing": method in FIXING and rng.random() < 0.6}
    options["no_reductions"] = method != "flow" and rng.random() < 0.5
    try:
        plain = _solve(doc, time_limit=60)
        with without_heuristics() if rng.random() < 0.5 else contextlib.nullcontext():
            result = _solve(changed, time_limit=20 if method == "auto" else 2, **options)
        known = Fraction(plain.objective) * factor
        faults = faults_of(changed, result, known, is_best=method == "auto")
        if result.objective is not None and result.objective < plain.bound * factor * (1 - 1e-9):
            faults.append(f"a design of {result.objective} beats the bound {plain.bound}")
    except Exception:
        faults = [traceback.format_exc()]
    return [f"seed {seed}, {options}: {fault}" for fault in faults]
