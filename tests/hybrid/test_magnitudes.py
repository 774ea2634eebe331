"""Numbers at which a solver's tolerances, or a careless relative one, would give a wrong proof."""

import random

import pytest
from tiny import document, instance_of, optimum, tiny

import rootspan

METHODS = [
    ("auto", {}),
    ("flow", {}),
    *((name, {"no_fixing": True}) for name in ("layered", "alf", "branch-and-price")),
]


def assert_all_find(doc, precision):
    best = optimum(doc)
    for method, options in METHODS:
        result = rootspan.solve(instance_of(doc), method, **options)
        assert result.status == ("infeasible" if best is None else "optimal"), method
        assert best is None or abs(result.objective - best) <= precision, method


@pytest.mark.parametrize("seed", range(10))
def test_huge_costs_that_differ_by_units(seed, blind):
    doc, rng = tiny(seed, ("delay",), size=(6, 7)), random.Random(seed)
    for edge in doc["edges"]:
        edge["cost"] = 10**13 + rng.randint(0, 9)
    assert_all_find(doc, 0)


@pytest.mark.parametrize("seed", range(10))
def test_a_huge_prize_that_cannot_be_earned(seed, blind):
    doc = tiny(seed, ("budget",), size=(6, 6)) | {"objective": "prize"}
    for node in doc["nodes"]:
        node |= {"required": False, "prize": (1 + node["id"]) / 3}
    doc["nodes"].append({"id": 6, "prize": 1e12})
    assert_all_find(doc, 1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_huge_prizes_without_a_root(seed, blind):
    doc, rng = tiny(seed, ("rootless",), size=(5, 5)), random.Random(seed)
    doc["edges"] += [{"u": node, "v": node + 1} for node in range(4)]
    for edge in doc["edges"]:
        edge["cost"] = rng.random()
    for node in doc["nodes"]:
        node |= {"required": False, "prize": 1e15 * (node["id"] % 2)}
    assert_all_find(doc, 1e-9)


@pytest.mark.parametrize("cost", [1 / 3, 10**12 + 1])
def test_a_design_as_costly_as_any_is_still_found(cost, blind):
    rng = random.Random(4)
    pairs = [(node, node + 1) for node in range(19)] + [rng.sample(range(20), 2) for _ in range(15)]
    nodes = [{"id": node, "required": True, "max_children": 1} for node in range(20)]
    instance = instance_of(
        document(nodes, [{"u": u, "v": v, "cost": cost} for u, v in pairs], root=0)
    )
    assert rootspan.solve(instance, "layered", no_fixing=True).objective == pytest.approx(19 * cost)
