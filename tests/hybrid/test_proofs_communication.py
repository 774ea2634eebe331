"""Proofs for communication trees where they can fail: from poor designs, and stopped half-way."""

import math
from unittest import mock

import numpy as np
import pytest
from promises import attempt, exact, failing_solvers, stopped_after
from proofs_communication import (
    VARIANTS,
    enumerated,
    hasty,
    known_change,
    poor_start,
    run_from_poor_start,
)

import rootspan
from core.communication.path_model import PathModel
from core.communication.trees import cheapest_tree, traffic_on
from core.run import Run, WarmStart
from exact.communication.rooted_search import RootedSearch
from heuristics.communication.local_search import LocalSearch
from heuristics.params import DesignParams
from hybrid.communication import paths
from hybrid.communication.pipeline import prepare
from hybrid.options import Options
from instances.arrays import ints
from instances.checker import check_design
from instances.instance import assemble
from instances.schema import Demands
from preprocessing.communication.reductions import unreduced
from relaxations.rooted import RootedParams


def call_of(instance):
    return prepare(instance, Options(no_reductions=True), Run(), WarmStart(ints(0)))


def tiny_calls(seeds):
    """Yield method calls that hold the second best design, and their optimum's cost and edges."""
    for seed in seeds:
        instance, found = enumerated(seed)
        worse = [edges for value, edges in found if value > found[0][0] * (1 + exact(1e-8))]
        if worse and not instance.excluded.any():
            call = call_of(instance)
            best, second = (
                np.searchsorted(call.left.edges, own) for own in (found[0][1], worse[0])
            )
            call.reduced.offer(second)
            yield call, call.reduced.run.scale.value(float(found[0][0])), best


def test_poor_starts():
    assert [fault for seed in range(26) for fault in poor_start(seed)] == []


def test_known_changes():
    assert [fault for seed in range(11) for fault in known_change(seed)] == []


@pytest.mark.parametrize(
    "name", [name for name in VARIANTS if "lagrangian" not in name and "relaxation" not in name]
)
def test_exact_methods_end_with_a_proof(name):
    for seed in range(3):
        result, faults = run_from_poor_start(seed, name, seconds=60)
        assert (result.status, faults) == ("optimal" if enumerated(seed)[1] else "infeasible", [])


@pytest.mark.parametrize("name", ["auto, hasty", "auto, two threads", "path", "tree"])
def test_a_run_that_is_stopped_half_way_claims_nothing_false(name):
    runs = [run_from_poor_start(seed, name, polls) for seed in (1, 2) for polls in range(1, 40, 4)]
    assert [fault for _, faults in runs for fault in faults] == []
    assert any(result.status != "optimal" for result, _ in runs)


def test_a_saved_state_passes_on_nothing_false(tmp_path):
    for seed in range(4):
        state, bounds_so_far = tmp_path / f"{seed}.state", [0]
        for polls, name in zip(
            (9, 30, 30, None), ("auto, hasty", "lagrangian", "path", "auto"), strict=True
        ):
            result, faults = run_from_poor_start(seed, name, polls, 60, state)
            assert faults == []
            bounds_so_far.append(result.bound or 0)
        assert result.status in ("optimal", "infeasible")
        assert bounds_so_far == pytest.approx(sorted(bounds_so_far), rel=1e-9)


def test_the_cases_notice_a_bound_that_is_too_high():
    prove = Run.prove
    with mock.patch.object(Run, "prove", lambda run, bound, *why: prove(run, 1.5 * bound, *why)):
        assert any(map(poor_start, range(38)))
        assert any(map(known_change, range(44)))


def test_path_bounds_and_fixing_keep_the_optimum_beside_the_second_best():
    fixed = 0
    for call, value, best in tiny_calls(range(20)):
        model = PathModel(call.reduced)
        paths.shortest_path_bound(call.reduced)
        with mock.patch.object(LocalSearch, "follow"):
            paths.raise_bound(call, model, 400)
        assert call.reduced.run.bound <= value * (1 + 1e-14)
        assert model.allowed[best].all()
        assert model.problem.forced[best].sum() == model.problem.forced.sum()
        fixed += (~model.allowed | (model.problem.forced & ~call.reduced.problem.forced)).sum()
    assert fixed > 5


def test_a_child_is_not_taken_for_the_root_when_no_weight_was_finite():
    call, value, _ = next(tiny_calls(range(20)))
    search = RootedSearch(call.reduced)
    weights = "relaxations.rooted.edge_cuts.EdgeCuts.working_weights"
    with hasty():
        with mock.patch(weights, lambda _, point, __: np.full(len(point.edges), np.nan)):
            list(search.root_rounds(math.inf))
        tree = search.tree()
        assert tree.has_open_nodes
        assert tree.bound > -math.inf
        tree.finish()
    assert call.reduced.run.value == pytest.approx(value, rel=1e-9)


def test_a_connected_graph_is_not_infeasible_on_the_word_of_highs():
    def give_up(_program, _wanted, _options, report, _stopped):
        report("end", "infeasible")

    instance = rootspan.generate("OCST", nodes=6)
    result = attempt(instance, {"method": "flow"}, mock.patch("exact.highs.solve", give_up))
    assert (result.status, result.objective) == ("optimal", rootspan.solve(instance).objective)


def test_the_volume_algorithm_takes_over_where_the_rooted_search_does_not_fit():
    instance = rootspan.generate("OCST-plane", nodes=9, seed=1)
    no_room = RootedParams.tuned(most_entries=0)
    soon = DesignParams.tuned(communication_work=10_000)
    result = attempt(instance, {"no_fixing": True}, no_room, soon, failing_solvers())
    assert result.statistics["lagrangian_rounds"]
    assert 0 < result.bound <= rootspan.solve(instance).objective <= result.objective


def test_a_flow_model_is_given_up_at_a_stop():
    with mock.patch("exact.highs.solve") as highs:
        result = attempt(rootspan.generate("OCST", nodes=9), {"method": "flow"}, stopped_after(4))
    assert (result.status, highs.called) == ("unknown", False)


def test_traffic_along_a_long_path_keeps_tiny_amounts_beside_huge_ones():
    nodes, rng = 150, np.random.default_rng(0)
    source, target = np.triu_indices(nodes, 1)
    amount = np.where(target < 100, 1e15, 1e-6) * rng.uniform(0.1, 1, len(target))
    line = np.arange(nodes - 1), np.arange(1, nodes), np.ones(nodes - 1)
    given = {"problem": "communication", "demands": Demands(source, target, amount)}
    instance = assemble("path", tuple(range(nodes)), *line, **given)
    problem = unreduced(instance)[0].problem
    tree = cheapest_tree(problem, problem.cost)
    expected = check_design(instance, tree.tolist()).traffic
    assert traffic_on(problem, tree) == pytest.approx(expected, rel=1e-13, abs=0)
