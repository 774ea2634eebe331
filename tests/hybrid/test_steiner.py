import json
import random
from collections import Counter

import numpy as np
import pytest
from proofs_steiner import against_enumeration, against_the_general_search
from tiny import document, instance_of

import rootspan
from core.steiner.graph import graph_of
from heuristics.steiner.node_swaps import NodeSwaps, has_equal_costs
from heuristics.steiner.trees import spanned
from instances.arrays import flags, ints
from relaxations.steiner_ascent import SteinerParams

METHODS = {"Steiner reductions", "branching", "branch-and-cut", "dijkstra-steiner"}


def cube(dimension, cost=lambda: 1, **settings):
    """A hypercube whose even corners are terminals: no reduction applies, and bounds are weak."""
    nodes = [{"id": x, "required": x.bit_count() % 2 == 0} for x in range(2**dimension)]
    pairs = [(x, x | 1 << k) for x in range(len(nodes)) for k in range(dimension) if ~x >> k & 1]
    edges = [{"u": u, "v": v, "cost": cost()} for u, v in pairs]
    return instance_of(document(nodes, edges, **settings))


@pytest.mark.parametrize(
    ("cases", "count"), [(against_enumeration, 50), (against_the_general_search, 12)]
)
def test_each_method_alone_finds_and_proves_the_optimum(cases, count):
    steps = Counter()
    assert [fault for seed in range(count) for fault in cases(seed, steps)] == []
    assert all(steps[name] >= 5 for name in METHODS), steps


@pytest.mark.parametrize("threads", [1, 2])
def test_auto_proves_a_hypercube_and_resumes_from_its_result(threads):
    rng = random.Random(1)
    instance = cube(6, lambda: rng.randint(100, 130) / 3)
    result = rootspan.solve(instance, threads=threads, gap=0.02)
    assert result.gap <= 0.02
    assert "Steiner reductions" in [step["step"] for step in result.to_dict()["steps"]]
    again = rootspan.solve(instance, warm_start=result, gap=0.02)
    assert again.bound <= again.objective <= result.objective


def test_a_time_limit_ends_the_solver_with_a_design_and_a_bound():
    result = rootspan.solve(cube(8), time_limit=0.5)
    assert result.status == "feasible"
    assert 127 < result.bound <= 148 <= result.objective


def test_no_reductions_keeps_to_the_general_search():
    result = rootspan.solve(cube(5), no_reductions=True, gap=0.2)
    assert "steiner_arcs" not in result.statistics
    assert result.objective >= 20 >= result.bound


def test_dijkstra_steiner_refuses_limits_and_stops_at_its_size(tune):
    with pytest.raises(rootspan.InputError, match="takes no limit"):
        rootspan.solve(cube(4, root=0, hop_limit=5), "dijkstra-steiner")
    with pytest.warns(RuntimeWarning, match="at most 63 terminals"):
        assert rootspan.solve(cube(8), "dijkstra-steiner").stopped == "size_limit"
    tune(SteinerParams, most_labels=64)
    tune(SteinerParams, first_labels=64)
    with pytest.warns(RuntimeWarning, match="labels"):
        result = rootspan.solve(cube(6), "dijkstra-steiner")
    assert 0 < result.bound <= 39 <= result.objective


def test_node_swaps_find_the_smallest_tree_in_a_hypercube():
    instance = cube(6)
    tail = np.stack((instance.u, instance.v), axis=1).ravel()
    graph = graph_of(tail, ints(len(instance.u), 1), instance.required.copy(), flags(64), ints(64))
    assert has_equal_costs(graph)
    inside, _ = NodeSwaps(graph, ~flags(64), np.random.default_rng(0)).search(40, 10**8, ints(1))
    assert spanned(graph, 0, inside).cost == 39


def test_a_tiny_example_loads_none_of_the_solver(python, saved):
    edges = [{"u": k, "v": (k + step) % 7, "cost": 2 + k % 3} for k in range(7) for step in (1, 3)]
    path = saved(document([{"id": k, "required": k % 2 == 0} for k in range(7)], edges))
    code = f"import rootspan, sys; print(rootspan.solve(rootspan.read({json.dumps(path)})).status,"
    child = python("-c", code + "[name for name in sys.modules if '.steiner.' in name])")
    assert child.communicate()[0].strip() == "optimal []"
