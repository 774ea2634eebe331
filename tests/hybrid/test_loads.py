"""Trees with capacities, cable types and several sources."""

import itertools
from collections import Counter
from unittest import mock

import pytest
from proofs_loads import (
    best_by_subsets,
    farm_from_a_star,
    hasty,
    small_farm,
    with_sources_and_cables,
    without_load_heuristics,
)
from tiny import document, instance_of

import rootspan
from preprocessing.trees import flow_bounding, load_bounding

FARMS = [0, 1, *range(3, 9)]


@pytest.mark.parametrize("seed", range(40))
def test_every_method_against_enumeration(seed):
    assert with_sources_and_cables(seed) == []


@pytest.mark.parametrize("seed", FARMS)
def test_a_farm_from_a_poor_design(seed):
    assert farm_from_a_star(seed) == []


def test_the_farms_need_cuts_branching_and_windows():
    total = Counter()
    for seed in FARMS[:4]:
        with without_load_heuristics(), hasty():
            result = rootspan.solve(instance_of(small_farm(seed)), "load-indexed", threads=1)
        total.update(result.statistics)
    assert min(total["cuts"], total["nodes"], total["windows"]) > 0


def test_the_farms_catch_fixing_that_goes_too_far():
    excesses = load_bounding.excesses

    def overstated(relaxation, tables, excess):
        excesses(relaxation, tables, excess)
        excess *= 3

    with mock.patch.object(load_bounding, "excesses", overstated):
        assert any(map(farm_from_a_star, FARMS))


def test_the_cases_catch_a_flow_bound_that_is_slightly_high():
    ascend = flow_bounding._ascend
    with mock.patch.object(flow_bounding, "_ascend", lambda *given: 1.3 * ascend(*given)):
        assert any(farm_from_a_star(seed, "multicommodity") for seed in FARMS)


def test_the_flow_bound_sees_cables_on_streets():
    """The dual ascent, which prices every street at its smallest cable, leaves about 30%."""
    streets = rootspan.generate("streets", nodes=60, terminals=12)
    rates = {1: 0.2, 3: 0.6, 12: 2}
    cables = [{"name": str(q), "capacity": q, "cost_per_length": r} for q, r in rates.items()]
    fields = vars(streets) | {"length": streets.cost, "delay_bound": None}
    result = rootspan.solve(type(streets)(**fields).replace(cables=cables), gap=0.06)
    assert result.statistics["flow_steps"] <= 1500


@pytest.mark.parametrize("method", ["load-indexed", "multicommodity"])
def test_two_threads_prove_the_same(method):
    doc = small_farm(0)
    with hasty(), mock.patch("hybrid.threads._HEAD_START", 0):
        result = rootspan.solve(instance_of(doc), method, threads=2, time_limit=60)
    assert (result.status, result.objective) == ("optimal", best_by_subsets(doc))


def _row(demands, **settings):
    """Customers on a line at 10, 11, 12 and so on from the root."""
    nodes = [{"id": 0}]
    nodes += [{"id": 10 + at, "required": True, "demand": own} for at, own in enumerate(demands)]
    pairs = itertools.combinations([node["id"] for node in nodes], 2)
    edges = [{"u": u, "v": v, "cost": v - u, "length": v - u} for u, v in pairs]
    return instance_of(document(nodes, edges, root=0)).replace(**settings)


@pytest.mark.parametrize(
    ("demands", "capacity", "cost"),
    [
        ([0.1, 0.2], 0.3, 11),
        ([0.1, 0.2001], 0.3, 21),
        ([10**15 - 1, 1], 10**15, 11),
        ([10**15 - 1, 2], 10**15, 21),
    ],
)
def test_a_load_is_never_rounded_into_a_wrong_answer(demands, capacity, cost):
    result = rootspan.solve(_row(demands, capacity=capacity))
    assert (result.status, result.objective) == ("optimal", cost)


def test_the_tree_is_chosen_for_its_cables():
    """The shortest tree would need the thick cable for 10 metres."""
    cables = [
        {"name": "thin", "capacity": 1, "cost_per_length": 1},
        {"name": "thick", "capacity": 2, "cost_per_length": 5},
    ]
    result = rootspan.solve(_row([1, 1], cables=cables)).to_dict()
    assert (result["objective"], result["cables"]) == (42, ["thin", "thin"])


def test_savings_merge_the_farthest_customers_first():
    result = rootspan.solve(_row([1, 1, 1], capacity=2), "esau-williams", no_reductions=True)
    assert (result.status, result.objective) == ("feasible", 22)


def test_the_bound_of_quick_knows_the_loads():
    """A spanning tree costs 15, and the three feeders alone cost 33."""
    assert rootspan.solve(_row([1] * 6, capacity=2), "quick").bound == 39


@pytest.mark.parametrize("method", ["esau-williams", "load-indexed", "multicommodity"])
def test_a_method_for_loads_refuses_an_instance_without(method):
    with pytest.raises(rootspan.InputError, match=f"{method} needs"):
        rootspan.solve(_row([0, 0, 0]), method, no_reductions=True)
