import dataclasses

import networkx as nx
import numpy as np
import pytest
from tiny import document, instance_of, optimum, tiny

import rootspan
from heuristics.params import DesignParams

HEURISTICS = ["shortest-paths", "kruskal", "vnd", "grasp", "lagrangian", "quick"]


@pytest.mark.parametrize("method", HEURISTICS)
def test_claims_hold_against_enumeration(method, tune):
    tune(DesignParams, repair_work=10**6)
    options = {"no_fixing": True} if method == "lagrangian" else {}
    missed = 0
    for seed in range(500, 560):
        doc = tiny(seed)
        best, result = optimum(doc), rootspan.solve(instance_of(doc), method, **options)
        if best is None:
            assert result.status in ("infeasible", "unknown"), seed
            continue
        sign = -1 if doc.get("objective") == "prize" else 1
        assert result.status != "infeasible", seed
        assert result.bound is None or sign * result.bound <= sign * best + 1e-12 * best, seed
        assert result.status != "optimal" or result.objective == pytest.approx(best), seed
        missed += result.status == "unknown"
    assert missed <= 1


def test_kruskal_without_a_limit_is_the_minimum_spanning_tree():
    instance = rootspan.generate("R100", nodes=30).replace(delay_bound=None)
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(instance.u, instance.v, instance.cost, strict=True))
    result = rootspan.solve(instance, "kruskal", no_reductions=True)
    assert result.objective == nx.minimum_spanning_tree(graph).size("weight")
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)


def test_each_stage_improves_on_its_construction():
    instance = rootspan.generate("E100", seed=2)
    cost = {method: rootspan.solve(instance, method).objective for method in HEURISTICS[:4]}
    best = rootspan.solve(instance).objective
    assert best <= cost["vnd"] < cost["shortest-paths"]
    assert best <= cost["grasp"] < min(cost["kruskal"], 1.02 * best)


def test_lagrangian_bound_approaches_the_lp_value():
    instance = rootspan.generate("C100", nodes=20, seed=1, delay_bound=120)
    lp = rootspan.solve(instance, relaxation=True, no_fixing=True).relaxation
    assert 0.99 * lp <= rootspan.solve(instance, "lagrangian", no_fixing=True).bound <= np.ceil(lp)


@pytest.mark.parametrize("method", ["shortest-paths", "kruskal", "vnd"])
def test_side_limits_are_repaired(method):
    free = rootspan.generate("C100", nodes=30)
    demand, capacity = np.ones(30), np.full(len(free.u), 6.0)
    for tight in (
        dataclasses.replace(free, max_children=np.full(30, 2.0)),
        dataclasses.replace(free, demand=demand, capacity=capacity),
        free.replace(hop_limit=2),
    ):
        with pytest.raises(rootspan.DesignError):
            rootspan.check(tight, rootspan.solve(free, method))
        assert rootspan.solve(tight, method).status == "feasible"


def test_a_cluster_that_pays_only_as_a_whole_is_served():
    nodes = [{"id": 0}, *({"id": node, "prize": 5} for node in (1, 2, 3))]
    edges = [{"u": u, "v": v, "cost": cost} for u, v, cost in [(0, 1, 10), (1, 2, 1), (1, 3, 1)]]
    assert rootspan.solve(instance_of(document(nodes, edges, root=0)), "vnd").objective == 12
