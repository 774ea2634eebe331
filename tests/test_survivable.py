import functools
import itertools

import numpy as np
import pytest
from tiny import document, instance_of
from tiny_networks import best_network, designs, tiny_network, value_of

import rootspan
from exact.survivable.pricers import DirectedModel
from heuristics.survivable.designer import Designer
from heuristics.survivable.orientation import oriented
from instances.arrays import ints
from instances.checker import check_design
from instances.formats.native import to_document
from instances.run import Run
from instances.survivable.model import ConnectionModel
from instances.survivable.task import Task
from preprocessing.survivable.reductions import formulate, network_of, reduced

EXACT = {
    "auto": {},
    "unreduced": {"no_reductions": True},
    "flow": {"method": "flow"},
    "undirected": {"formulation": "undirected"},
    "undirected-unfixed": {"formulation": "undirected", "no_fixing": True},
    **{name: {"pricing": name, "no_fixing": True} for name in ("paths", "mip", "labels")},
    **{
        name: {"stabilization": name, "no_fixing": True}
        for name in ("none", "equal", "incremental", "prize")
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
            Designer, "_offer", lambda self: self.task.offer(np.ones_like(self.design))
        )


@pytest.mark.parametrize("name", EXACT)
def test_exact_methods_against_enumeration(name, heuristics):
    for seed in range(50):
        instance, best = case(seed)
        result = rootspan.solve(instance, **EXACT[name])
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert result.objective == (None if best is None else pytest.approx(best, rel=1e-12)), seed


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


def task_of(seed, **shape):
    return formulate(reduced(network_of(rootspan.generate("ClgS", seed=seed, **shape))), Run())


def least_prices(model, price):
    prices = model.prices(price, np.zeros(len(price)), ints(0), np.zeros(0))
    columns, least = model.price(prices, np.full(len(model.load), 1e9), 1)
    paid = np.bincount(columns.users(), price[columns.item], len(least))
    assert paid == pytest.approx(least, abs=1e-6)
    return least


@pytest.mark.parametrize("seed", range(12))
def test_all_pricers_agree(seed):
    task = task_of(seed, nodes=24, terminals=4, redundant=3, branch_length=15 * (seed % 3))
    directed = [DirectedModel(task, task.site, name) for name in ("paths", "mip", "labels")]
    undirected, rng = ConnectionModel(task, task.site, directed=False), np.random.default_rng(seed)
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
    task: Task = task_of(seed, terminals=25, redundant=15, branch_length=20 * (seed % 2))
    Designer(task).mstah()
    arcs = oriented(task.site, task.best)
    assert arcs.sum() == task.best.sum()
    assert len(DirectedModel(task, task.site, "paths").connections_within(arcs).commodity) == 25


def test_the_directed_lp_is_at_least_the_undirected():
    instance = rootspan.generate("ClgS", nodes=40, terminals=8, branch_length=20)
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
