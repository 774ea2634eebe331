"""Several constraints at once: features, relaxed instances, and `quick` as the scheduler."""

import dataclasses
import math
from collections import Counter
from unittest import mock

import numpy as np
import pytest
from proofs_loads import without_load_heuristics
from proofs_mixed import RELAXED, mixed, with_mixed_constraints
from proofs_trees import faults_of, ranked_designs
from tiny import instance_of

import rootspan
from core.features import TREES, Feature
from core.run import Run, WarmStart
from hybrid import driver, portfolio
from hybrid.options import Options
from instances.arrays import ints
from instances.checker import check_design
from preprocessing.features import features_of
from preprocessing.trees.network import network_of
from preprocessing.trees.reductions import apply_reductions

pytestmark = pytest.mark.filterwarnings("ignore::rootspan.InputWarning")
CABLES = [("small", 4, 0.05), ("medium", 20, 0.12), ("large", 10_000, 0.3)]


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_mixed_constraints_against_enumeration(first):
    assert [f for seed in range(first, first + 30) for f in with_mixed_constraints(seed)] == []


@pytest.mark.parametrize("name", RELAXED)
def test_a_relaxed_instance_alone_gives_true_bounds_and_designs(name):
    schedule, seen = portfolio.scheduler_for, Counter()

    def relaxed_alone(call):
        schedule(call, portfolio.WorkLimit(), [name]).run()

    for seed in range(200):
        ranked = ranked_designs(doc := mixed(seed))
        with (
            mock.patch.object(portfolio, "auto", relaxed_alone),
            without_load_heuristics(),
        ):
            result = rootspan.solve(instance_of(doc), no_reductions=seed % 2 == 0)
        assert faults_of(doc, result, ranked[0][0] if ranked else None, is_best=False) == [], seed
        if any(step["step"].startswith(name) for step in result.steps):
            seen[result.status] += 1
    assert seen["optimal"] >= 3
    assert seen["feasible"] + seen["unknown"] >= 1


def streets(nodes, customers, seed=1):
    """Return streets without a delay bound, on which each customer has a demand of one."""
    instance = rootspan.generate("streets", seed=seed, nodes=nodes, terminals=customers)
    instance = instance.replace(delay_bound=None)
    return dataclasses.replace(instance, demand=1.0 * instance.required, length=instance.cost)


@pytest.mark.parametrize("method", ["auto", "quick"])
def test_cables_are_never_dearer_than_the_best_trenches_cabled(method):
    plain = streets(900, 120)
    cabled, trenches = plain.replace(cables=CABLES), rootspan.solve(plain)
    known = check_design(cabled, [edge["index"] for edge in trenches.edges]).objective
    result = rootspan.solve(
        cabled, method, callback=lambda now: (now.objective or math.inf) <= known, time_limit=60
    )
    assert trenches.status == "optimal"
    assert result.objective <= known


def test_quick_has_the_steiner_solver_and_the_corridors():
    plain = rootspan.solve(streets(3000, 300), "quick")
    limited = rootspan.generate("streets", seed=1, nodes=2000, terminals=100)
    assert plain.status == "optimal"
    assert plain.statistics["steiner_arcs"] < plain.statistics["arcs"]
    assert solved(limited, "quick").best_bound.source.startswith("corridors")


def solved(instance, method):
    run = Run()
    driver.solve(instance, Options(method=method), run, WarmStart(ints(0)))
    return run


def test_a_run_without_a_time_limit_is_repeatable():
    cabled = streets(300, 30).replace(cables=CABLES)
    first, second = (rootspan.solve(cabled, "quick", seed=5) for _ in range(2))
    assert first.status == "feasible"
    assert (first.edges, first.bound) == (second.edges, second.bound)
    assert first.statistics == second.statistics


def test_an_unknown_feature_is_refused_and_nothing_reduces_or_bounds_it():
    instance, unknown = streets(200, 20), Feature.TRAFFIC
    network = network_of(instance)
    assert unknown not in TREES.models
    assert len(apply_reductions(network, ints(1)).u) < len(network.u)
    for entry in portfolio.STRATEGIES["tree"]:
        assert not entry.support.supports(entry.support.models | unknown), entry.name
    marked = dataclasses.replace(network, features=unknown)
    assert np.array_equal(apply_reductions(marked, ints(1)).u, network.u)
    with (
        mock.patch.object(driver, "features_of", lambda given: features_of(given) | unknown),
        pytest.raises(rootspan.InputError, match="auto cannot handle traffic"),
    ):
        rootspan.solve(instance)
