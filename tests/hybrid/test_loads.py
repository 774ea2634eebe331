"""Trees with capacities, cable types and several sources."""

import itertools
from collections import Counter
from unittest import mock

import numpy as np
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
from core.run import Run, WarmStart
from heuristics.params import DesignParams
from hybrid.options import Options
from hybrid.scheduler import SchedulerParams
from hybrid.strategy import WorkLimit
from hybrid.trees.loads import first_design
from hybrid.trees.pipeline import prepare
from instances.arrays import ints
from relaxations.flows import bounding as flow_bounding
from relaxations.loads import bounding as load_bounding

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
    ascend = flow_bounding._raise_flow_bound
    with mock.patch.object(flow_bounding, "_raise_flow_bound", lambda *given: 1.3 * ascend(*given)):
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
    with hasty(), SchedulerParams.tuned(solo_seconds=0):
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


def _fed_row(demands, capacity, **source):
    """Like `_row`, from a source with these fields."""
    nodes = [{"id": 0, "source": True, **source}]
    nodes += [{"id": 10 + at, "required": True, "demand": own} for at, own in enumerate(demands)]
    pairs = itertools.combinations([node["id"] for node in nodes], 2)
    edges = [{"u": u, "v": v, "cost": v - u, "capacity": capacity} for u, v in pairs]
    return instance_of(document(nodes, edges))


@pytest.mark.parametrize("method", ["auto", "quick", "load-indexed", "multicommodity"])
def test_a_supply_below_every_demand(method):
    result = rootspan.solve(_fed_row([2, 3], 5, supply=1), method, no_reductions=True)
    assert result.status == "infeasible"


def test_a_source_without_a_supply_feeds_any_load():
    instance = _fed_row([10**15 - 1 - at for at in range(10)], 10**15, opening_cost=1)
    with without_load_heuristics():
        result = rootspan.solve(instance, "load-indexed")
    assert (result.status, result.objective) == ("optimal", 1 + sum(range(10, 20)))


@pytest.mark.parametrize("method", ["load-indexed", "multicommodity"])
@pytest.mark.filterwarnings("ignore:overflow")
def test_the_least_demands_that_can_be_written(method):
    with without_load_heuristics():
        result = rootspan.solve(_fed_row([2e-310, 2e-310, 3e-310], 6e-310), method)
    assert (result.status, result.objective) == ("optimal", 22)


@pytest.mark.parametrize("method", ["auto", "multicommodity", "branch-and-price"])
def test_a_huge_load_just_above_a_cable_pays_for_the_next(method):
    cables = [
        {"name": "thin", "capacity": 5 * 10**14, "cost_per_length": 1},
        {"name": "thick", "capacity": 10**15, "cost_per_length": 5},
    ]
    demands = [10**15 - 1 - at for at in range(5)] + [5 * 10**14 + 1]
    nodes = [{"id": 0}]
    nodes += [{"id": 1 + at, "required": True, "demand": own} for at, own in enumerate(demands)]
    edges = [{"u": 0, "v": v, "cost": 0, "length": 10} for v in range(1, 7)]
    edges.append({"u": 0, "v": 6, "cost": 25, "length": 4})  # The better one with a thick cable.
    instance = instance_of(document(nodes, edges, root=0, cables=cables))
    result = rootspan.solve(instance, method, time_limit=20)
    assert (result.status, result.objective) == ("optimal", 5 * 50 + 45)


def test_a_row_without_entries_does_not_stall_the_bound():
    doc = small_farm(0) | {"constraints": [{"sum": "edges", "of": "duct", "max": 50_000}]}
    for at, edge in enumerate(doc["edges"]):
        edge["weights"] = {"duct": 60_000 * (at < 2)}
    result = rootspan.solve(instance_of(doc), "load-indexed", threads=1, time_limit=20)
    assert (result.status, result.objective) == ("optimal", 279)
    assert result.statistics.get("nodes", 0) < 20


def test_the_search_for_cuts_heeds_the_stop():
    violated_cuts, counts = load_bounding.violated_cuts, Counter()

    def also_stopped(*given):
        counts["stopped"] += len(violated_cuts(*given[:-1], ints(1, 1))[1])
        found = violated_cuts(*given)
        counts["running"] += len(found[1])
        return found

    with mock.patch.object(load_bounding, "violated_cuts", also_stopped), without_load_heuristics():
        rootspan.solve(instance_of(small_farm(0)), "load-indexed", threads=1)
    assert counts["running"] > counts["stopped"] == 0


@pytest.mark.parametrize("seed", FARMS)
def test_savings_design_for_more_customers_than_partitions_take(seed):
    doc, options, run = small_farm(seed), Options(), Run()
    call = prepare(instance_of(doc), options, run, WarmStart(ints(0)))
    with (
        DesignParams.tuned(most_partitioned=4),
        without_load_heuristics(),
    ):
        first_design(call, WorkLimit())
    assert call.load_designs.partition is None
    assert run.snapshot().objective <= 1.35 * best_by_subsets(doc)


def test_a_region_is_the_same_after_packing():
    alive = np.arange(3, 90_000, 3)
    usage = (alive % 1000 == 0) / alive
    region = load_bounding.LoadRegion(alive, *[None] * 7, usage)
    packed = region.packed()
    assert packed.alive.nbytes + packed.usage.nbytes + len(packed.bits) < alive.nbytes / 10
    assert np.array_equal(packed.unpacked().alive, alive)
    assert np.array_equal(packed.unpacked().usage, usage)
