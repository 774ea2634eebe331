"""A hop limit together with a delay bound."""

import itertools
import random
from unittest import mock

import pytest
from proofs_hops import tiny_with_both_limits, with_both_limits
from tiny import document, instance_of, optimum

import rootspan
from core.trees import depths
from exact.trees.layered_graph import exact_graph
from instances.errors import TooLargeError
from preprocessing.trees.network import network_of
from relaxations.dual_ascent import AscentParams

EXACT = ("auto", "layered", "alf", "branch-and-price")
HEURISTICS = ("shortest-paths", "kruskal", "vnd", "grasp")


def graph(links, required, **limits):
    nodes = [{"id": node, "required": node in required} for node in range(max(required) + 1)]
    edges = [dict(zip(("u", "v", "cost", "delay"), link, strict=True)) for link in links]
    return document(nodes, edges, root=0, **limits)


def complete(seed, nodes=14, **limits):
    """Points in a square, with the root in a corner and random delays."""
    rng = random.Random(seed)
    at = [0, *(complex(rng.random(), rng.random()) for _ in range(nodes - 1))]
    links = [
        (u, v, round(100 * abs(at[u] - at[v])), rng.randint(1, 20))
        for u, v in itertools.combinations(range(nodes), 2)
    ]
    return instance_of(graph(links, range(nodes), **limits))


def test_every_method_from_a_poor_design():
    with mock.patch.object(depths, "_rows", wraps=depths._rows) as indexing:
        assert [fault for seed in range(6) for fault in with_both_limits(seed)] == []
    assert indexing.call_count > 15


@pytest.mark.parametrize("seed", [1, 2, 9, 13])
def test_heuristics_keep_both_limits(seed):
    doc = tiny_with_both_limits(seed)
    best = optimum(doc)
    for method in HEURISTICS:
        result = rootspan.solve(instance_of(doc), method)
        assert result.statistics["arcs_by_depth"]
        assert result.objective >= best * (1 - 1e-9)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("way_out", [[], [(0, 5, 50, 1)]])
def test_a_node_is_not_both_shallow_and_fast(blind, method, way_out):
    """Node 4 needs node 2 at one hop, and node 5 needs it early, which takes two."""
    links = [(0, 2, 1, 8), (0, 1, 1, 1), (1, 2, 1, 1), (2, 3, 1, 1), (3, 4, 1, 1), (2, 5, 1, 5)]
    doc = graph(links + way_out, {4, 5}, hop_limit=3, delay_bound=10)
    with AscentParams.tuned(flat_work_per_copy=0):
        result = rootspan.solve(instance_of(doc), method)
    assert (result.status, result.objective) == (
        ("optimal", 53) if way_out else ("infeasible", None)
    )


def test_methods_agree_where_each_limit_binds():
    limits = {"hop_limit": 3, "delay_bound": 24}
    results = [rootspan.solve(complete(2, **limits), method) for method in EXACT]
    assert {(r.status, r.objective) for r in results} == {("optimal", results[0].objective)}
    assert all(result.statistics["arcs_by_depth"] for result in results[1:])
    for key, limit in limits.items():
        assert rootspan.solve(complete(2, **{key: limit})).objective < results[0].objective


@pytest.mark.parametrize("method", [*EXACT, "vnd"])
def test_too_many_copies_leave_the_hop_limit_a_side_limit(method):
    instance = complete(3, nodes=7, hop_limit=2, delay_bound=22)
    best = rootspan.solve(instance).objective
    with AscentParams.tuned(most_by_depth=3, few_by_depth=3):
        result = rootspan.solve(instance, method)
    assert "arcs_by_depth" not in result.statistics
    assert result.objective >= best
    assert method == "vnd" or (result.status, result.objective) == ("optimal", best)


def test_layered_counts_only_time_if_depths_make_too_many_layers():
    def refusing(region):
        if not len(region.problem.sides.hops):
            raise TooLargeError("too many layers")
        return exact_graph(region)

    instance = complete(3, nodes=7, hop_limit=2, delay_bound=22)
    with mock.patch("hybrid.trees.cuts.exact_graph", side_effect=refusing) as layering:
        result = rootspan.solve(instance, "layered", no_fixing=True)
    assert layering.call_count == 2
    assert (result.status, result.objective) == ("optimal", rootspan.solve(instance).objective)


@pytest.mark.parametrize(
    ("hop_limit", "delay_bound", "horizon", "beside"),
    [(2, 14, 2, None), (2, 13, 13, 2), (2, 11, 11, 2), (2, 10, 10, None)],
)
def test_a_limit_that_cannot_bind_is_dropped(hop_limit, delay_bound, horizon, beside):
    """Two hops take 14 at most, and three take 11 at least."""
    links = [(0, 1, 1, 9), (1, 2, 1, 1), (2, 3, 1, 1), (1, 4, 1, 5), (3, 5, 1, 40), (4, 5, 1, 1)]
    doc = graph(links, {5}, hop_limit=hop_limit, delay_bound=delay_bound)
    network = network_of(instance_of(doc))
    assert (network.deadline.max(), network.hop_limit) == (horizon, beside)
