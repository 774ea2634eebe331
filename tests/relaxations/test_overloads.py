"""More demand than can pass a cut is found before any method, and named with its place."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from proofs_overloads import cause_of, crowded, overload_faults
from tiny import document, instance_of

import rootspan
from core.max_flow import stuck_behind
from hybrid.options import METHODS_OF
from instances.arrays import ints
from relaxations.overloads.proofs import find_overload


def two_banks(bridges=(5, 6), home=None, **settings):
    """A hub, two piers on each bank, and four homes with a demand of 3 beyond the bridges."""
    nodes = [{"id": name} for name in ("hub", "w1", "w2", "e1", "e2")]
    nodes += [{"id": f"h{at}", "demand": 3, **(home or {"required": True})} for at in range(4)]
    pairs = [("hub", "w1"), ("hub", "w2"), ("w1", "w2")]
    pairs += itertools.product(("e1", "e2"), ("h0", "h1", "h2", "h3"))
    edges = [{"u": f"w{at}", "v": f"e{at}", "capacity": x} for at, x in enumerate(bridges, 1)]
    edges += [{"u": u, "v": v} for u, v in pairs]
    return document(nodes, [edge | {"cost": 1} for edge in edges], root="hub", **settings)


def test_claims_hold_against_enumeration_and_no_plain_cut_is_missed():
    assert [fault for seed in range(500) for fault in overload_faults(seed)] == []
    assert sum("behind a cut" in (cause_of(crowded(seed)) or "") for seed in range(500)) >= 10


@pytest.mark.parametrize("seed", range(20))
def test_the_stuck_side_is_a_minimum_cut(seed):
    rng, nodes = random.Random(seed), 60
    graph = nx.gnm_random_graph(nodes, 200, seed, directed=True)
    tail, head = np.array(graph.edges).T.copy()
    capacity = np.array([rng.randint(0, 12) / 4 for _ in tail])
    amount = np.array([rng.randint(0, 3) * (rng.random() < 0.1) for _ in range(nodes - 1)] + [0.0])
    side = stuck_behind(tail, head, capacity, amount, ints(1))
    graph.add_weighted_edges_from(zip(tail, head, capacity, strict=True), "capacity")
    graph.add_weighted_edges_from((("all", *each) for each in enumerate(amount)), "capacity")
    held_back = amount[side].sum() - capacity[side[tail] & ~side[head]].sum()
    assert held_back == amount.sum() - nx.maximum_flow_value(graph, "all", nodes - 1)


@pytest.mark.parametrize("method", METHODS_OF["tree"])
def test_every_method_names_the_cut(method):
    result = rootspan.solve(instance_of(two_banks()), method)
    assert result.status == "infeasible"
    assert result.message == (
        "the required nodes behind a cut ('h0', 'h1', 'h2' and 1 more) have a demand of 12, but "
        "only 11 can reach them: 5 on edges[0] ('w1' to 'e1'); 6 on edges[1] ('w2' to 'e2')"
    )


@pytest.mark.parametrize(
    ("bridges", "settings", "cause"),
    [
        ((6, 6), {}, None),
        ((6, 6 - 1e-13), {}, None),
        ((6, 6 - 1e-9), {}, "only 11.999999999 can reach them"),
        ((6, 6), {"exclude": [0]}, "only 6 can reach them: 6 on edges[1]"),
        ((9, 9), {"max_children": 1}, "allows only 1 feeder at 'hub'"),
    ],
)
def test_a_cut_that_is_just_wide_enough_is_no_proof(bridges, settings, cause):
    doc = two_banks(bridges)
    for edge in doc["edges"][2:]:
        edge["capacity"] = 9
    result = rootspan.solve(instance_of(doc).replace(**settings))
    assert result.status == ("infeasible" if cause else "optimal")
    assert cause is None or cause in result.message


def test_optional_customers_count_only_as_far_as_a_quota_needs_them():
    assert cause_of(two_banks(home={"prize": 10})) is None
    assert cause_of(two_banks((3, 3), {"prize": 10}, quota=20)) is None
    cause = cause_of(two_banks((3, 3), {"prize": 10}, quota=25))
    assert "the quota is 25, but the prizes earned can add up to at most 20" in cause


def test_the_supply_of_a_source_counts_only_where_it_can_reach():
    doc = two_banks((1, 1))
    doc["nodes"][3] |= {"source": True, "supply": 9}
    assert "only 10 can reach them" in cause_of(doc)
    assert "9 from the supply of 'e1'" in cause_of(doc)


def test_a_large_grid_with_a_narrow_waist():
    grid = nx.grid_2d_graph(140, 140)
    nodes = [{"id": 140 * x + y, "required": True, "demand": 1} for x, y in grid]
    edges = [
        {"u": 140 * a[0] + a[1], "v": 140 * b[0] + b[1], "cost": 1}
        | ({"capacity": 69.99} if (a[0], b[0]) == (69, 70) else {})
        for a, b in grid.edges
    ]
    instance = instance_of(document(nodes, edges, root=0))
    assert "a demand of 9800, but only 9798.6 can" in rootspan.solve(instance, "quick").message
    assert find_overload(instance, ints(1, 1)) is None


def test_on_a_map_the_place_has_coordinates(town):
    result = rootspan.solve(town(terminals="all", capacity=5), "quick")
    assert result.status == "infeasible"
    assert "(lon 10.00" in result.message
    assert "junction" not in result.message
