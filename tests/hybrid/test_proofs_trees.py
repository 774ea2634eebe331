"""Proofs for trees, tested where they can fail: from poor designs, and at awkward magnitudes."""

import random
from unittest import mock

import numpy as np
import proofs_trees
import pytest
from proofs_trees import known_change, medium, poor_start, ranked_designs, wide_tiny
from tiny import document, instance_of

import rootspan
from core.run import ReducedProblem, Run, SolverError
from exact import highs, scip
from exact.master import Master
from preprocessing.trees.formulation import formulate
from preprocessing.trees.network import network_of
from relaxations.dual_ascent.bounding import AscentBounder
from relaxations.dual_ascent.region import narrow, whole_region

LP_METHODS = ("layered", "alf", "branch-and-price", "flow")


@pytest.mark.parametrize("seed", [*range(10, 60), 334, 363, 901])
def test_every_method_from_a_poor_design(seed):
    assert poor_start(seed) == []


@pytest.mark.parametrize("seed", range(1, 25))
def test_a_change_with_a_known_effect(seed):
    assert known_change(seed) == []


def test_the_cases_catch_a_cutoff_that_is_slightly_low():
    cutoff = ReducedProblem.cutoff.fget
    with mock.patch.object(
        ReducedProblem, "cutoff", property(lambda reduced: cutoff(reduced) * (1 - 1e-6))
    ):
        assert any(map(poor_start, range(10, 60)))


def test_fixing_below_a_poor_design_keeps_a_best_one():
    fixed = 0
    for seed in range(200):
        doc, run = wide_tiny(seed), Run(seed)
        ranked, network = ranked_designs(doc), network_of(instance_of(doc))
        if not ranked or (reduced := formulate(network, run)) is None or not len(reduced.edge):
            continue
        best, slack = ranked[0][0], proofs_trees.tolerance(doc, ranked[0][0])
        worse = [value for value, _ in ranked if abs(value - best) > 2 * slack]
        if not worse:
            continue
        run.scale = network.scale
        run.value = run.scale.value(float(worse[0]))
        region = whole_region(reduced.problem)
        multipliers = run.rng.random(len(region.multipliers)) * (seed % 2)
        bounded = AscentBounder(reduced).bound(narrow(region), region.layers, multipliers)
        assert bounded.bound <= reduced.cutoff, seed
        left = set(reduced.to_user(narrow(bounded.region).problem.graph.origin).tolist())
        assert any(set(edges) <= left for value, edges in ranked if value == best), seed
        fixed += np.isinf(bounded.excess).any()
    assert fixed > 30


def huge_and_tiny(seed):
    """One huge prize among tiny ones, and an island that only huge edges reach."""
    rng = random.Random(seed)
    count = rng.randint(12, 22)
    nodes = [
        {"id": node, "prize": rng.choice([0, rng.randint(30, 60) * 1e-6])} for node in range(count)
    ]
    nodes += [{"id": count + at, "prize": 4e-6} for at in range(3)]
    pairs = [(rng.randrange(node), node) for node in range(1, count)]
    pairs += [rng.sample(range(count), 2) for _ in range(count)]
    edges = [{"u": u, "v": v, "cost": rng.randint(10, 30) * 1e-6} for u, v in pairs]
    edges += [{"u": count + at, "v": count + (at + 1) % 3, "cost": 1e-6} for at in range(3)]
    rooted = document(nodes, edges, root=0)
    bridges = [{"u": count + at, "v": rng.randrange(count), "cost": 1e12} for at in range(3)]
    return rooted, document([{"id": 0, "prize": 1e12}, *nodes[1:]], edges + bridges)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["auto", *LP_METHODS])
def test_a_huge_prize_acts_as_a_root(seed, method):
    rooted, rootless = huge_and_tiny(seed)
    options = {"no_fixing": True} if method in proofs_trees.FIXING else {}
    result = rootspan.solve(instance_of(rootless), method, time_limit=60, **options)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(rootspan.solve(instance_of(rooted)).objective, 1e-9, 0)
    assert method != "auto" or result.statistics.get("nodes", 0) < 50


def test_a_quota_that_rounding_would_miss_by_a_unit(blind):
    """Twelve prizes add up to more than 2**53. One alone is a unit short, so two are needed."""
    nodes = [{"id": 0}, *({"id": node, "prize": 10**15 - 1} for node in range(1, 13))]
    edges = [{"u": 0, "v": node, "cost": node} for node in range(1, 13)]
    instance = instance_of(document(nodes, edges, root=0, quota=10**15, objective="cost"))
    result = rootspan.solve(instance)
    assert (result.status, result.objective) == ("optimal", 3)


def test_branch_and_price_hands_over_a_limit_that_the_master_cannot_see(blind):
    """A sum of 10**15 + 2 passes the LP for 10**15, in very many whole solutions."""
    doc = wide_tiny(204277)
    result = rootspan.solve(instance_of(doc), "branch-and-price", time_limit=60)
    assert (result.status, result.objective) == ("optimal", float(ranked_designs(doc)[0][0]))
    assert result.statistics["iterations"] < 200


def _failing_scip():
    class Model(scip.pyscipopt.Model):
        def optimizeNogil(self):
            raise Exception("SCIP: error in LP solver!")

    return mock.patch.object(scip.pyscipopt, "Model", Model)


def _failing_master():
    return mock.patch.object(Master, "solve", side_effect=SolverError("HiGHS failed"))


def _failing_mip():
    return mock.patch.object(highs, "solve", lambda *given: given[3]("end", "kSolveError"))


@pytest.mark.parametrize(
    ("method", "failure"),
    [*zip(LP_METHODS, (_failing_scip, _failing_scip, _failing_master, _failing_mip), strict=True)],
)
def test_another_method_goes_on_when_a_solver_fails(method, failure):
    instance = instance_of(medium(5))
    options = {} if method == "flow" else {"no_fixing": True}
    with failure(), pytest.warns(RuntimeWarning, match="SCIP|HiGHS"):
        result = rootspan.solve(instance, method, no_reductions=method != "flow", **options)
    assert (result.status, result.objective) == ("optimal", rootspan.solve(instance).objective)


def test_a_relaxation_that_fails_keeps_its_design_and_claims_no_value():
    options = {"relaxation": True, "no_fixing": True, "no_reductions": True}
    with _failing_master(), pytest.warns(RuntimeWarning, match="HiGHS"):
        result = rootspan.solve(instance_of(medium(5)), "branch-and-price", **options)
    assert (result.status, result.relaxation) == ("feasible", None)


def test_a_master_that_is_wrongly_called_infeasible_proves_nothing(blind):
    class Highs(highs.highspy.Highs):
        def getModelStatus(self):
            return highs.highspy.HighsModelStatus.kInfeasible

    instance = instance_of(medium(5))
    with (
        mock.patch.object(highs.highspy, "Highs", Highs),
        pytest.warns(RuntimeWarning, match="HiGHS"),
    ):
        result = rootspan.solve(instance, "branch-and-price", no_fixing=True, no_reductions=True)
    assert (result.status, result.objective) == ("optimal", rootspan.solve(instance).objective)
