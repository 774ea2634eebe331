import functools
import itertools

import numpy as np
import pytest
from tiny import document, instance_of
from tiny_networks import best_network, designs, tiny_network, value_of

import rootspan
from core.run import Run
from core.survivable.model import ConnectionModel
from core.survivable.reduced import ReducedSurvivable
from exact.survivable.pricers import DirectedModel
from heuristics.survivable.local_search import LocalSearch
from heuristics.survivable.orientation import oriented
from instances.arrays import flags, ints
from instances.checker import check_design
from instances.formats.native import to_document
from preprocessing.survivable.reductions import (
    apply_reductions,
    formulate,
    network_of,
    without_the_unservable,
)
from relaxations.cost_sharing import SharingParams
from relaxations.cost_sharing.bounding import SharingBounder
from relaxations.cost_sharing.region import first_shares

EXACT = {
    "auto": {},
    "unreduced": {"no_reductions": True},
    "flow": {"method": "flow"},
    "undirected": {"formulation": "undirected"},
    "undirected-unfixed": {"formulation": "undirected", "no_fixing": True},
    **{name: {"pricing": name, "no_fixing": True} for name in ("walks", "paths", "mip", "labels")},
    **{
        name: {"stabilization": name, "no_fixing": True}
        for name in ("none", "equal", "incremental", "prize", "resetting")
    },
}


@functools.cache
def case(seed):
    doc = tiny_network(seed, most_edges=9)
    return instance_of(doc), best_network(doc)


@pytest.fixture(params=["seeing", "nearly blind"])
def heuristics(request, monkeypatch):
    """Nearly blind, the heuristics offer only all edges, which leaves the work to the proof."""
    if request.param != "seeing":
        monkeypatch.setattr(
            LocalSearch, "_offer", lambda self: self.reduced.offer(np.ones_like(self.design))
        )


@pytest.mark.parametrize("name", EXACT)
def test_exact_methods_against_enumeration(name, heuristics):
    for seed in range(50):
        instance, best = case(seed)
        result = rootspan.solve(instance, **EXACT[name])
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert result.objective == (None if best is None else pytest.approx(best, rel=1e-12)), seed


@pytest.fixture
def hasty(tune):
    """Branch at once and on any fraction, so that small graphs see every kind of branching."""
    tune(SharingParams, small_region=0)
    tune(SharingParams, rounds=6)
    tune(SharingParams, most_blocks=4)


def test_branching_against_enumeration(heuristics, hasty):
    nodes = 0
    for seed in range(80):
        instance, best = case(seed)
        result = rootspan.solve(instance)
        nodes += result.statistics.get("nodes", 0)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert result.objective == (None if best is None else pytest.approx(best, rel=1e-12)), seed
    assert nodes > 0


@pytest.mark.parametrize("seed", range(6))
def test_branching_against_the_flow_model(seed, heuristics, hasty):
    shape = {"nodes": 20, "terminals": 5, "redundant": 2, "branch_length": 15 * (seed % 3)}
    town = rootspan.generate("ClgS", seed=seed, prizes=seed > 2, **shape)
    auto, flow = (rootspan.solve(town, method) for method in ("auto", "flow"))
    assert (auto.status, flow.status, auto.objective) == ("optimal", "optimal", flow.objective)


def test_fixing_keeps_a_best_design():
    dropped = 0
    for seed in range(60):
        instance, best = case(seed)
        network = without_the_unservable(network_of(instance))
        if network is None or not network.wanted.any():
            continue
        reduced = formulate(network, Run())
        reduced.upper_bound = (network.scale.value(best) - reduced.offset) * (1 + 1e-9) + 1e-9
        seen = []
        state = SharingBounder(reduced, lambda _: None).bound(
            first_shares(reduced.problem, 0.3),
            lambda state, seen=seen: seen.append(0) or len(seen) < 4,
        )
        left = np.unique(state.region.problem.edge)
        dropped += len(reduced.cost) - len(left)
        subsets = itertools.product([False, True], repeat=len(left))
        values = (reduced.value_of(flags(len(reduced.cost), left[list(kept)])) for kept in subsets)
        assert state.bound <= min(values) <= reduced.upper_bound, seed
    assert dropped > 100


def test_reductions_keep_the_optimum():
    dropped = 0
    for seed in range(60):
        instance, best = case(seed)
        if (whole := without_the_unservable(network_of(instance))) is not None:
            reduced = formulate(apply_reductions(whole), Run())
            dropped += len(whole.u) - len(reduced.cost)
            subsets = itertools.product([False, True], repeat=len(reduced.cost))
            least = min(reduced.value_of(np.array(kept, dtype=bool)) for kept in subsets)
            assert whole.scale.objective(least + reduced.offset) == pytest.approx(best), seed
    assert dropped > 20


def test_a_warm_start_is_never_made_worse():
    town = rootspan.generate("ClgS", seed=1, terminals=12, branch_length=30)
    best, cold = rootspan.solve(town), rootspan.solve(town, "mstah")
    assert (
        rootspan.solve(town, "mstah", warm_start=best).objective == best.objective < cold.objective
    )


@pytest.mark.parametrize("method", ["mstah", "vnd", "grasp", "lagrangian", "quick"])
def test_heuristics_against_enumeration(method):
    for seed in range(30):
        instance, best = case(seed)
        result = rootspan.solve(instance, method)
        assert (result.status == "infeasible") == (best is None), seed
        if best is not None:
            assert (result.bound or 0) * (1 - 1e-12) <= best <= result.objective * (1 + 1e-12), seed


def test_the_checker_judges_every_design_as_enumeration_does():
    for seed in range(25):
        doc = tiny_network(seed, most_edges=8)
        for design in designs(doc):
            expected = value_of(doc, [doc["edges"][at] for at in design])
            try:
                found = check_design(instance_of(doc), design).objective
            except rootspan.DesignError:
                found = None
            assert found == (None if expected is None else float(expected)), (seed, design)


def reduced_of(seed, **shape):
    return formulate(
        apply_reductions(network_of(rootspan.generate("ClgS", seed=seed, **shape))), Run()
    )


def least_prices(model, price):
    """Lower the ceilings to what was found, until the pricer proves that nothing is cheaper."""
    prices = model.prices(price, np.zeros(len(price)), ints(0), np.zeros(0))
    paid = np.full(len(model.load), 1e4)
    while True:
        columns, least = model.price(prices, paid - 0.5, 1)
        if not len(columns.commodity):
            assert least == pytest.approx(paid - 0.5, abs=1e-6)
            return paid
        found = np.bincount(columns.users(), price[columns.item], len(paid))[columns.commodity]
        assert (least[columns.commodity] <= found + 1e-9).all()
        paid[columns.commodity] = found


@pytest.mark.parametrize("seed", range(12))
def test_all_pricers_agree(seed):
    reduced = reduced_of(seed, nodes=24, terminals=4, redundant=3, branch_length=15 * (seed % 3))
    directed = [
        DirectedModel(reduced, reduced.problem, name) for name in ("paths", "mip", "labels")
    ]
    undirected, rng = (
        ConnectionModel(reduced, reduced.problem, directed=False),
        np.random.default_rng(seed),
    )
    price = rng.integers(0, 9, len(directed[0].cost)).astype(float)
    for model in directed[1:]:
        assert least_prices(model, price) == pytest.approx(
            least_prices(directed[0], price), abs=1e-6
        )
    price[directed[0].arc_item] = price[directed[0].arc_edge]
    assert least_prices(undirected, price[: len(undirected.cost)]) == pytest.approx(
        least_prices(directed[0], price)
    )


@pytest.mark.parametrize("seed", range(8))
def test_an_oriented_design_serves_all_of_its_customers(seed):
    reduced: ReducedSurvivable = reduced_of(
        seed, terminals=25, redundant=15, branch_length=20 * (seed % 2)
    )
    LocalSearch(reduced).mstah()
    arcs = oriented(reduced.problem, reduced.incumbent)
    assert arcs.sum() == reduced.incumbent.sum()
    assert (
        len(DirectedModel(reduced, reduced.problem, "paths").connections_within(arcs).commodity)
        == 25
    )


def test_the_directed_lp_is_at_least_the_undirected():
    instance = rootspan.generate("ClgS", nodes=30, terminals=6, branch_length=20)
    values = [
        rootspan.solve(instance, formulation=name, relaxation=True, no_fixing=True).relaxation
        for name in ("undirected", "directed")
    ]
    assert values[0] <= values[1] <= rootspan.solve(instance).objective


def test_each_customer_gets_its_routes():
    instance = rootspan.generate("ClgS", nodes=60, terminals=8, redundant=5, branch_length=25)
    result = rootspan.solve(instance, "vnd")
    built = {edge["index"] for edge in result.edges}
    for customer in result.customers:
        line = customer.get("branch_line", {"nodes": [customer["id"]], "edges": []})
        for route in (*customer["paths"], line):
            joined = [{instance.u[edge], instance.v[edge]} for edge in route["edges"]]
            assert joined == [set(pair) for pair in itertools.pairwise(route["nodes"])]
            assert built.issuperset(route["edges"])
        assert all(
            (path["nodes"][0], path["nodes"][-1]) == (0, line["nodes"][0])
            for path in customer["paths"]
        )
        if len(customer["paths"]) == 2:
            first, second = (set(path["nodes"][1:-1]) for path in customer["paths"])
            assert not first & second
            assert customer["branch_length"] == pytest.approx(instance.length[line["edges"]].sum())
    assert sum(len(customer["paths"]) == 2 for customer in result.customers) >= 3


@pytest.mark.parametrize(
    ("pairs", "obstacle"),
    [
        ("ra ab bc ca", "the bridge from 'r' to 'a' (edge 0)"),
        ("ra ra ab bc ca", "the cut node 'a'"),
        ("ra ra bc", "no path leads to customer 'c'"),
    ],
)
def test_infeasibility_names_what_is_in_the_way(pairs, obstacle):
    nodes = [{"id": name} for name in "rab"] + [{"id": "c", "required": True, "redundant": True}]
    edges = [{"u": u, "v": v, "cost": 1} for u, v in pairs.split()]
    result = rootspan.solve(instance_of(document(nodes, edges, problem="survivable", root="r")))
    assert (result.status, result.unreachable) == ("infeasible", ["c"])
    assert obstacle in result.message


def test_two_edges_to_the_existing_network_make_a_node_redundant():
    nodes = [
        {"id": 1, "existing": True},
        {"id": 2, "existing": True},
        {"id": 3, "required": True, "redundant": True},
    ]
    edges = [{"u": end, "v": 3, "cost": end} for end in (1, 2)]
    result = rootspan.solve(instance_of(document(nodes, edges, problem="survivable")))
    assert sorted(path["nodes"] for path in result.customers[0]["paths"]) == [[1, 3], [2, 3]]


@pytest.mark.parametrize(
    ("family", "nodes", "edges"), [("ClgS", 190, 377), ("ClgN", 2804, 3082), ("ClgM", 1757, 3877)]
)
def test_generated_towns_round_trip(family, nodes, edges):
    town = rootspan.generate(family, prizes=True, branch_length=30)
    assert (len(town.ids), len(town.u), town.required.any()) == (nodes, edges, False)
    assert to_document(instance_of(to_document(town))) == to_document(town)


def test_what_belongs_to_the_other_problem_is_refused(campus):
    town = rootspan.generate("ClgS", nodes=20)
    for attempt, message in (
        (lambda: rootspan.solve(town, "layered"), "does not solve survivable"),
        (lambda: rootspan.solve(town, hop_limit=3), "does not apply to survivable"),
        (
            lambda: rootspan.solve(rootspan.read(campus), formulation="directed"),
            "does not apply to tree",
        ),
        (
            lambda: instance_of(document([{"id": 1, "redundant": True}], [])),
            "does not apply to tree",
        ),
        (lambda: instance_of(document([{"id": 1}], [], problem="survivable")), "needs a root"),
    ):
        with pytest.raises(rootspan.InputError, match=message):
            attempt()


def star(lengths, limits):
    """Return required redundant customers with one edge each to the root."""
    nodes = [
        {"id": at, "required": True, "redundant": True, "max_branch_length": limit}
        for at, limit in enumerate(limits)
    ]
    edges = [{"u": "r", "v": at, "cost": 1, "length": length} for at, length in enumerate(lengths)]
    return instance_of(document([*nodes, {"id": "r"}], edges, problem="survivable", root="r"))


@pytest.mark.parametrize(
    ("length", "limit", "status"), [(6e-9, 2e-8, "optimal"), (30.0001, 30, "infeasible")]
)
def test_a_huge_branch_length_does_not_blur_the_others(length, limit, status):
    assert rootspan.solve(star([length, 1], [limit, 1e15])).status == status


def test_lengths_too_far_apart_are_refused():
    with pytest.raises(rootspan.InputError, match="too far apart"):
        rootspan.solve(star([6e-9, 1e14, 1e14], [2e-8, 1e14, 1e14]))


@pytest.mark.parametrize("method", ["mstah", "quick"])
def test_a_design_is_found_when_the_labels_run_out(method):
    """Each step of the line is either costly or long, so no way along it dominates another."""
    steps = 20
    edges = [
        {"u": at, "v": at + 1, "cost": 1 + costly * 2**at, "length": (1 - costly) * 2**at}
        for at in range(steps)
        for costly in (0, 1)
    ]
    edges.append({"u": "r", "v": 0, "cost": 1, "length": 2**steps})
    nodes = [{"id": at} for at in ("r", *range(steps + 1))]
    nodes[-1] |= {"required": True, "redundant": True, "max_branch_length": 2**steps}
    instance = instance_of(document(nodes, edges, problem="survivable", root="r"))
    assert rootspan.solve(instance, method).objective == 2**steps + steps
