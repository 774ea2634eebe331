"""Proofs for survivable networks where they can fail: from poor designs, and stopped half-way."""

import dataclasses
import itertools
import math
import random
from unittest import mock

import numpy as np
import pytest
from promises import NUMBERS, attempt, stopped_after
from proofs_survivable import (
    VARIANTS,
    enumerated,
    known_change,
    poor_start,
    run_from_poor_start,
    street_instance,
)

import rootspan
from core.run import ImpreciseError, Run, WarmStart
from core.survivable.model import ConnectionModel
from exact.survivable.flow import _FlowModel
from exact.survivable.pricers import DirectedModel, by_mip
from heuristics.survivable.local_search import LocalSearch
from hybrid.options import Options
from hybrid.survivable import bounds
from hybrid.survivable.pipeline import prepare
from instances.arrays import flags, ints
from instances.instance import assemble
from preprocessing.survivable.reductions import as_tree
from relaxations.cost_sharing.bounding import SharingBounder
from relaxations.cost_sharing.fixing import fixed
from relaxations.cost_sharing.region import first_shares
from relaxations.dual_ascent.plain_bound import prove_plain_bound


def call_of(instance):
    return prepare(instance, Options(no_reductions=True), Run(), WarmStart(ints(0)))


def tiny_calls(seeds):
    """Yield method calls whose cutoff is their optimum, and that optimum."""
    for seed in seeds:
        instance, found = enumerated(seed)
        if (
            found
            and not (instance.forced | instance.excluded).any()
            and (call := call_of(instance))
        ):
            best = least_within(call.reduced, np.arange(len(call.reduced.cost)))
            call.reduced.upper_bound = best * (1 + 1e-14)
            yield call, best


def least_within(reduced, edges):
    subsets = itertools.product([False, True], repeat=len(edges))
    return min(reduced.value_of(flags(len(reduced.cost), edges[list(kept)])) for kept in subsets)


def ring(costs):
    """Return a cycle through the root, whose opposite node is a redundant customer."""
    u = np.arange(len(costs))
    customer = u == len(costs) // 2
    given = {"problem": "survivable", "root": 0, "required": customer, "redundant": customer}
    return assemble("ring", tuple(u.tolist()), u, np.roll(u, -1), np.array(costs, float), **given)


def test_poor_starts():
    assert [fault for seed in range(32) for fault in poor_start(seed)] == []


def test_known_changes():
    assert [fault for seed in range(13) for fault in known_change(seed)] == []


@pytest.mark.parametrize("name", [name for name in VARIANTS if name.startswith(("auto", "flow"))])
def test_searches_end_with_a_proof(name):
    for seed in range(4):
        result, faults = run_from_poor_start(seed, name, seconds=60)
        assert (result.status, faults) == ("optimal" if enumerated(seed)[1] else "infeasible", [])


@pytest.mark.parametrize("name", ["auto, hasty", "auto, two threads", "directed", "mip, unfixed"])
def test_a_run_that_is_stopped_half_way_claims_nothing_false(name):
    runs = [run_from_poor_start(1, name, polls) for polls in range(1, 40, 3)]
    assert [fault for _, faults in runs for fault in faults] == []
    assert any(result.status != "optimal" for result, _ in runs)


def test_a_saved_state_passes_on_nothing_false(tmp_path):
    for seed in range(4):
        state, bounds_so_far = tmp_path / f"{seed}.state", [0]
        for polls, name in zip(
            (9, 30, 30, None),
            ("auto, hasty", "lagrangian", "directed, unfixed", "auto"),
            strict=True,
        ):
            result, faults = run_from_poor_start(seed, name, polls, 60, state)
            assert faults == []
            bounds_so_far.append(result.bound or 0)
        assert result.status in ("optimal", "infeasible")
        assert bounds_so_far == pytest.approx(sorted(bounds_so_far), rel=1e-9)


def test_the_cases_notice_a_bound_that_is_too_high():
    prove = Run.prove
    with mock.patch.object(Run, "prove", lambda run, bound, *why: prove(run, 1.5 * bound, *why)):
        assert any(map(poor_start, range(32)))
        assert any(map(known_change, range(52)))


def test_bounds_and_fixing_at_the_tightest_cutoff_keep_an_optimum():
    dropped = 0
    for call, best in tiny_calls(range(30)):
        reduced, turns = call.reduced, itertools.count()
        prove_plain_bound(as_tree(call.network), reduced.run)
        assert reduced.run.bound <= (best + reduced.offset) * (1 + 1e-14)
        state = SharingBounder(reduced, lambda _: None).bound(
            first_shares(reduced.problem, 0.3), lambda _, turns=turns: next(turns) < 4
        )
        left = np.unique(state.region.problem.edge)
        dropped += len(reduced.cost) - len(left)
        assert state.bound <= least_within(reduced, left) <= reduced.upper_bound
    assert dropped > 50


def test_a_bought_edge_is_paid_for_once():
    reduced = call_of(ring([1e14, 3, 5, 7])).reduced
    region = first_shares(reduced.problem, 0.3).buying(0)
    state = SharingBounder(reduced, lambda _: None).bound(region, lambda state: state.rising)
    assert 1e14 + 10 < state.bound <= 1e14 + 15


def test_a_failing_master_costs_no_proof():
    runs = [run_from_poor_start(seed, "auto, failing masters", seconds=60) for seed in range(12)]
    failed = [result for result, _ in runs if result.statistics.get("failed_masters")]
    assert {result.status for result in failed} == {"optimal"}
    assert not any(faults for _, faults in runs)


def test_the_search_that_takes_over_uses_no_lp():
    instance = ring([10**14 + 1, 10**14 + 2, 10**14 + 3, 10**14 + 4])
    with mock.patch("exact.master.Master.solve") as master:
        result = rootspan.solve(instance, "flow")
    assert (result.status, result.objective) == ("optimal", 4 * 10**14 + 10)
    assert result.statistics["sharing_rounds"]
    assert not master.called


def test_multipliers_from_high_prices_do_not_hide_a_cheap_connection():
    reduced = call_of(ring([1, 1, 1, 1])).reduced
    model = ConnectionModel(reduced, reduced.problem, directed=True)
    cheap = np.full(len(model.cost), 1e-6)
    prices = model.prices(cheap, 0 * cheap, ints(0), np.zeros(0))
    model._pricing_data.multipliers[:] = 0, 1e12, 0, 1e12
    columns, least = model.price(prices, np.array([5e-6]), 1)
    assert len(columns.item) == 4
    assert least[0] == pytest.approx(4e-6, rel=1e-12)


def test_a_flow_solution_that_is_cheap_only_within_tolerance_is_refused():
    model = _FlowModel(call_of(ring([0.25, 0.5, 0.25, 1 / 3])).reduced)
    model.program()
    assert model.offer(np.ones(4))
    assert not model.offer(nearly := np.full(4, 1 - 1e-6))
    assert [part.tolist() for part in model.conflict(nearly)] == [[0, 1, 2, 3], []]


def test_a_feasible_network_is_not_infeasible_on_the_word_of_highs():
    def give_up(_program, _wanted, _options, report, _stopped):
        report("end", "infeasible")

    result = attempt(
        ring([1, 2, 3, 4]), {"method": "flow"}, mock.patch("exact.highs.solve", give_up)
    )
    assert (result.status, result.objective) == ("optimal", 10)


def test_pricing_by_mip_believes_only_what_highs_has_proved():
    reduced = call_of(ring([1, 1, 1, 1])).reduced
    given, clockwise = (
        (reduced.problem, np.ones(8), 0, 9.0, reduced.run),
        reduced.problem.graph.tail,
    )

    def ending(status):
        def solve(_program, _wanted, _options, report, _stopped):
            report("design", ((clockwise + 1) % 4 == reduced.problem.graph.head) * (1 - 1e-6))
            report("end", status)

        return mock.patch("exact.highs.solve_here", solve)

    with ending("optimal"):
        assert 3.99 < by_mip(*given)[0] <= 4 - 4e-6
    with ending("kSolveError"), pytest.raises(ImpreciseError):
        by_mip(*given)


@pytest.fixture
def halted():
    instance = street_instance(random.Random(0), NUMBERS["whole"])
    call = call_of(dataclasses.replace(instance, required=instance.customers))
    call.reduced.run.halt()
    return call


def test_cost_sharing_and_fixing_do_nothing_after_a_stop(halted):
    reduced, first_bound = halted.reduced, halted.reduced.run.bound
    region, bounder = first_shares(reduced.problem, 0.3), SharingBounder(reduced, lambda _: None)
    assert fixed(region, region.walks(reduced.run.stop), 1.0) is region
    assert bounder.bound(region, lambda _: True).bound == -math.inf
    assert bounder.work == 0
    assert bounds.root_bound(halted, bounder) is None
    assert reduced.run.bound == first_bound > 0


def test_pricing_by_mip_is_not_begun_after_a_stop(halted):
    model = DirectedModel(halted.reduced, halted.reduced.problem, "mip")
    prices = model.prices(model.cost, 0 * model.cost, ints(0), np.zeros(0))
    with mock.patch("exact.highs.solve_here") as highs:
        assert not model.price(prices, np.full(len(model.load), 1e6), 1)[1].any()
    assert not highs.called


def test_a_flow_model_is_given_up_at_a_stop(halted):
    with mock.patch("exact.highs.solve") as highs:
        result = attempt(halted.network.instance, {"method": "flow"}, stopped_after(3))
    assert (result.status, highs.called) == ("unknown", False)


def test_a_long_construction_ends_at_a_stop_with_a_design():
    node = np.arange(80 * 80).reshape(80, 80)
    u, v = np.append(node[:, :-1], node[:-1]), np.append(node[:, 1:], node[1:])
    customer = node.ravel() % 3 == 1
    given = {"problem": "survivable", "root": 0, "required": customer, "redundant": customer}
    reduced = call_of(
        assemble("grid", tuple(range(node.size)), u, v, np.ones(len(u)), **given)
    ).reduced
    reduced.run.halt()
    (local_search := LocalSearch(reduced)).mstah()
    assert local_search.work < 120_000_000
    assert reduced.incumbent_cost < math.inf
