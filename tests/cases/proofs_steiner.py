"""Seeded Steiner problems without limits, in which a false proof would show."""

import contextlib
import itertools
import random
import warnings
from fractions import Fraction
from unittest import mock

from proofs_trees import NUMBERS, faults_of, tolerance, without_heuristics
from tiny import document, instance_of

import rootspan
from relaxations.steiner_ascent import SteinerParams

COSTS = NUMBERS | {
    "unit": lambda rng: 1,
    "few": lambda rng: rng.choice([2, 2, 3, 5]),
    "close": lambda rng: rng.randint(10, 14),
    "wide": lambda rng: rng.randint(0, 40),
    "real": lambda rng: 1 + rng.random(),
}
ENGINES = ("all", "branching", "branch-and-cut", "simplex", "programme")


def plain(seed, size=(7, 11), costs=COSTS):
    """Draw terminals or prizes, with or without a root, childless customers and further sources.

    Customers are seldom neighbours, which keeps the simple tests from solving everything.
    """
    rng = random.Random(f"plain {seed}")
    count, cost = rng.randint(*size), costs[rng.choice(sorted(costs))]
    kind = rng.choice(["terminals", "terminals", "prizes", "rootless", "streets", "sources"])
    customers = rng.randint(3, max(count // 2, 3))
    streets = range(customers, count)
    pairs = [(rng.randrange(customers, node), node) for node in streets[1:]]
    pairs += [(node, rng.choice(streets)) for node in range(customers) for _ in range(3)]
    pairs += [rng.sample(streets if rng.random() < 0.7 else range(count), 2) for _ in streets]
    nodes, settings = [{"id": node} for node in range(count)], {}
    for node in nodes[:customers]:
        if kind == "rootless" or (kind != "terminals" and rng.random() < 0.4):
            node["prize"] = min(sum(cost(rng) for _ in range(rng.randint(1, 4))), 1e15)
        else:
            node["required"] = True
        if kind in ("streets", "sources") and node["id"] and rng.random() < 0.7:
            node["max_children"] = 0
    if kind == "sources":
        for node in (0, *rng.sample(streets, 2)):
            nodes[node] = {"id": node, "source": True, "opening_cost": rng.choice([0, cost(rng)])}
    elif kind in ("prizes", "streets"):
        settings["root"] = 0
    return document(nodes, [{"u": u, "v": v, "cost": cost(rng)} for u, v in pairs], **settings)


def _spanning_forest(doc, inside, roots):
    """Prim's algorithm. Childless nodes come last, each by its cheapest edge."""
    childless = {node["id"] for node in doc["nodes"] if node.get("max_children") == 0}
    arcs = sorted(
        (head in childless, edge["cost"], at, tail, head)
        for at, edge in enumerate(doc["edges"])
        for tail, head in ((edge["u"], edge["v"]), (edge["v"], edge["u"]))
        if tail in inside and head in inside and tail not in childless
    )
    reached, edges = set(roots), []
    while len(reached) < len(inside):
        arc = next((arc for arc in arcs if arc[3] in reached and arc[4] not in reached), None)
        if arc is None:
            return None
        reached.add(arc[4])
        edges.append(arc[2])
    return edges


def ranked(doc):
    """Return (objective, edges) of the best design on each set of nodes, the best first."""
    nodes, found = doc["nodes"], []
    certain = {
        node["id"] for node in nodes if node.get("required") or node["id"] == doc.get("root")
    }
    sources = {node["id"] for node in nodes if node.get("source")}
    free = [node["id"] for node in nodes if node["id"] not in certain]
    for choice in itertools.product((False, True), repeat=len(free)):
        inside = certain | set(itertools.compress(free, choice))
        roots = inside & sources if sources else sorted(inside)[:1]
        if (sources or inside) and (edges := _spanning_forest(doc, inside, roots)) is not None:
            terms = [doc["edges"][at]["cost"] for at in edges]
            terms += [n.get("opening_cost", 0) for n in nodes if n["id"] in inside]
            terms += [n.get("prize", 0) for n in nodes if n["id"] not in inside]
            found.append((sum(Fraction(repr(term)) for term in terms if term), sorted(edges)))
    return sorted(found)


@contextlib.contextmanager
def alone(engine):
    """Hand the whole instance to one method of the Steiner solver, with no good design."""
    from exact.steiner.relaxation import CutRelaxation
    from exact.trees.ascent_search import AscentSearch
    from heuristics.steiner.trees import guided_tree
    from hybrid.effort import NO_SHARE
    from hybrid.steiner import solver
    from hybrid.steiner.designs import Designs
    from hybrid.trees import pipeline
    from instances.arrays import flags
    from preprocessing.steiner.reduction import Changes

    build, relax, usual = Designs.build, CutRelaxation.__init__, solver.Solver._strategies

    def poor(self, reduction, root, share, wanted):
        if (share < 0.005).any():  # It follows an LP, whose whole solutions must be found.
            return build(self, reduction, root, share, wanted)
        tree = guided_tree(reduction.graph, root, self._rng.random(len(share)) ** 8, wanted)
        if not self._pool:
            self.offer(reduction, tree.edges, tree.cost)
        return tree

    def with_simplex(self, *arguments):
        relax(self, *arguments)
        self.use_simplex()

    def one_share(self):
        """The other methods get a turn only where this one cannot run."""
        name = {"simplex": "branch-and-cut"}.get(engine, engine)
        chosen, found = (
            ["", "branching", "", "branch-and-cut", "programme"].index(name),
            usual(self),
        )
        for other in found[:chosen] + found[chosen + 1 :]:
            other.claim = lambda own=other.claim: NO_SHARE if found[chosen].share.most else own()
        return found

    def tidied(reduction, _state):
        return reduction.changed(Changes(flags(reduction.size)))

    patches = [
        (pipeline, "apply_reductions", lambda network, *_: network),
        (AscentSearch, "bound_root", lambda *_: None),
        (Designs, "build", poor),
        (Designs, "step", lambda *_: None),
        (Designs, "prune", lambda *_: None),
    ]
    if engine != "all":
        patches += [(solver.Solver, "_presolve", lambda _: iter(()))]
        patches += [(solver.Solver, "_strategies", one_share), (solver, "without_bounds", tidied)]
    patches += [(CutRelaxation, "__init__", with_simplex)] * (engine == "simplex")
    with contextlib.ExitStack() as stack:
        stack.enter_context(without_heuristics())
        stack.enter_context(SteinerParams.tuned(short_search_work=0))
        for patch in patches:
            stack.enter_context(mock.patch.object(*patch))
        yield


def _judged(doc, best, warm_starts, seed, steps):
    rng, faults = random.Random(seed), []
    runs = [(engine, {}) for engine in ENGINES]
    runs += [("all", {"method": "dijkstra-steiner", "no_reductions": rng.random() < 0.7})]
    for engine, options in runs if len(doc["nodes"]) < 20 else runs[:-2]:
        with alone(engine), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            start = {"warm_start": rng.choice(warm_starts), "time_limit": 20, "seed": seed}
            result = rootspan.solve(instance_of(doc), **start, **options)
        found = faults_of(doc, result, best, is_best=True)
        if best is None:
            found += [result.status] * (result.status != "infeasible")
        elif result.status != "optimal" or result.objective > best + 2 * tolerance(doc, best):
            found += [f"{result.status} at {result.objective}, not {float(best)}"]
        faults += [f"seed {seed}, {engine}, {options}: {fault}" for fault in found]
        steps.update(step["step"] for step in result.to_dict().get("steps", ()))
    return faults


def against_enumeration(seed, steps):
    """Start each method from the second best design, the worst or none. `steps` notes what ran."""
    doc = plain(seed)
    designs = ranked(doc)
    best = designs[0][0] if designs else None
    worse = [edges for value, edges in designs if value != best and edges]
    return _judged(doc, best, [None, *worse[:1], *worse[:1], *worse[-1:]], seed, steps)


def against_the_general_search(seed, steps):
    """On graphs large enough for branching, compare with the search that takes any limits."""
    doc = plain(seed, (24, 36), {key: COSTS[key] for key in ("unit", "few", "close", "real")})
    known = rootspan.solve(instance_of(doc), no_reductions=True, time_limit=60)
    best = None if known.objective is None else Fraction(known.objective)
    return _judged(doc, best, [None], seed, steps)
