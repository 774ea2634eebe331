"""Spanning trees with degree limits: the Lagrangian bound, its fixing and its search."""

import itertools
import random
from unittest import mock

import pytest
from proofs_degrees import with_degree_limits, without_degree_heuristics
from tiny import document, instance_of, optimum

import rootspan
from core.run import ReducedProblem
from hybrid.portfolio import STRATEGIES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def hubs(seed, nodes=12, children=1, **limits):
    """A complete graph whose first nodes have the cheap edges, so that degree limits bind."""
    rng = random.Random(seed)
    edges = [
        {"u": u, "v": v, "cost": 10 * min(u, 4) + rng.randint(0, 40)}
        for u, v in itertools.combinations(range(nodes), 2)
    ]
    records = [{"id": node, "required": True, "max_children": children} for node in range(nodes)]
    return document(records, edges, root=0, **limits)


def test_the_search_from_a_poor_design():
    assert [fault for seed in range(48) for fault in with_degree_limits(seed)] == []


def test_the_cases_catch_a_cutoff_that_is_slightly_low():
    cutoff = ReducedProblem.cutoff.fget
    with mock.patch.object(
        ReducedProblem, "cutoff", property(lambda reduced: cutoff(reduced) * (1 - 1e-6))
    ):
        assert any(with_degree_limits(seed) for seed in range(120) if seed % 3)


@pytest.mark.parametrize("seed", range(4))
def test_branching_agrees_with_branch_and_cut(seed):
    instance = instance_of(hubs(seed, children=1 + seed % 2))
    with without_degree_heuristics():
        bare = rootspan.solve(instance, "spanning-tree")
    results = bare, rootspan.solve(instance, "spanning-tree"), rootspan.solve(instance, "layered")
    assert {(result.status, result.objective) for result in results} == {
        ("optimal", bare.objective)
    }


def test_a_forced_edge_with_a_choice_of_cables_is_no_cycle():
    doc = hubs(0, nodes=5, children=2)
    doc["cables"] = [{"name": str(q), "capacity": q, "cost_per_length": q} for q in (1, 3)]
    doc["nodes"] = [node | {"demand": 1} for node in doc["nodes"]]
    doc["edges"] = [e | {"length": 1, "forced": at == 4} for at, e in enumerate(doc["edges"])]
    with mock.patch.dict(
        STRATEGIES,
        tree=[
            x for x in STRATEGIES["tree"] if x.name == "spanning-tree" or x.name == "dual ascent"
        ],
    ):
        result = rootspan.solve(instance_of(doc))
    assert (result.status, result.objective) == ("optimal", optimum(doc))


def test_the_method_refuses_other_limits_and_optional_nodes():
    with pytest.raises(rootspan.InputError, match="other limits"):
        rootspan.solve(instance_of(hubs(0, children=2, hop_limit=4)), "spanning-tree")
    doc = hubs(0)
    doc["nodes"][5]["required"] = False
    with pytest.raises(rootspan.InputError, match="every node to be required"):
        rootspan.solve(instance_of(doc), "spanning-tree")
