"""The first-order master and pricing by walks, against the simplex method and enumeration."""

from unittest import mock

import numpy as np
import proofs_survivable
import proofs_trees
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array
from tiny import document, instance_of

import rootspan
from exact.first_order import FirstOrderProgram
from exact.stabilization import stabilization
from instances.arrays import ints

ROOT = {"relaxation": True, "no_fixing": True}


@pytest.fixture
def at_any_size():
    with proofs_survivable.first_order():
        yield


@pytest.mark.parametrize("seed", range(4))
def test_a_growing_program_reaches_the_optimum(seed):
    rng, program = np.random.default_rng(seed), FirstOrderProgram(1.0, ints(1))
    matrix, cost = rng.integers(0, 4, (6, 14)) * [[1], [1], [1], [1], [1], [500]], rng.random(14)
    least, most = np.array([1, 1, 2, 2, 1, -np.inf]), np.array([np.inf] * 4 + [1, 900])
    program.add_rows(coo_array((6, 0)), least, most)
    for part in (slice(0, 9), slice(9, 14)):
        program.add_columns(coo_array(matrix.T[part] * 1.0), cost[part], np.inf + cost[part])
        error = program.solve(1e-9, 200 if part.stop < 14 else 100_000)
    rows = np.vstack((-matrix[:4], matrix[5])), np.append(-least[:4], 900)
    assert error <= 1e-9
    assert cost @ program.primal == pytest.approx(linprog(cost, *rows, matrix[4:5], [1]).fun)


@pytest.mark.parametrize("name", ["none", "stepwise", "piecewise"])
def test_both_masters_reach_the_same_lp_value_for_trees(name, at_any_size):
    tree = rootspan.generate("E100", nodes=12, seed=3, delay_bound=130)
    simplex = rootspan.solve(tree, simplex=True, **ROOT)
    result = rootspan.solve(tree, stabilization=name, **ROOT)
    assert result.relaxation == pytest.approx(simplex.relaxation, rel=1e-7)
    assert result.statistics["first_order_steps"] > simplex.statistics.get("first_order_steps", 0)


@pytest.mark.parametrize("seed", range(6))
def test_pricing_by_walks_ends_at_the_directed_lp(seed, at_any_size):
    shape = {"nodes": 20, "terminals": 5, "redundant": 3, "branch_length": 15 * (seed % 3)}
    town = rootspan.generate("ClgS", seed=seed, prizes=seed > 2, **shape)
    walks, paths = (rootspan.solve(town, simplex=way, **ROOT).relaxation for way in (False, True))
    assert walks == pytest.approx(paths, rel=1e-7)


def test_a_run_that_ends_at_the_lp_of_the_walks_claims_no_lp_value():
    """That LP is 7.5 and dCol's is 8. The design within its solution meets the gap."""
    links = [(0, 1, 3, 1), (1, 2, 3, 1), (2, 3, 1, 1), (3, 4, 2, 2), (4, 5, 1, 2), (5, 0, 2, 3)]
    links += [(0, 1, 1, 2), (1, 5, 1, 3), (1, 5, 3, 1), (5, 3, 3, 2), (0, 1, 1, 3)]
    edges = [dict(zip(("u", "v", "cost", "length"), link, strict=True)) for link in links]
    nodes = [
        {"id": 0},
        {"id": 1, "existing": True},
        {"id": 2, "prize": 4, "redundant": True, "max_branch_length": 2},
        {"id": 3, "required": True},
        {"id": 4, "required": True, "redundant": True, "max_branch_length": 2},
        {"id": 5, "prize": 5, "redundant": True},
    ]
    town = instance_of(document(nodes, edges, problem="survivable", root=0))
    assert rootspan.solve(town, **ROOT).relaxation == 8
    with proofs_survivable.blind():
        result = rootspan.solve(town, gap=0.1, **ROOT)
    assert (result.objective, result.bound) == (8, pytest.approx(7.5))
    assert result.relaxation is None


def test_tree_proofs_from_a_poor_design(at_any_size):
    steps = 0
    for seed in range(24):
        doc = proofs_trees.wide_tiny(seed)
        ranked = proofs_trees.ranked_designs(doc)
        options = {"no_fixing": True, "no_reductions": True, "time_limit": 20}
        with proofs_trees.without_heuristics():
            result = proofs_trees._solve(
                doc, warm_start=ranked[-1][1] if ranked else None, **options
            )
        assert (
            proofs_trees.faults_of(doc, result, ranked[0][0] if ranked else None, is_best=True)
            == []
        )
        steps += result.statistics.get("first_order_steps", 0)
    assert steps > 500


def test_survivable_proofs_from_a_poor_design():
    runs = [
        proofs_survivable.run_from_poor_start(seed, "first order, unfixed", seconds=0.5)
        for seed in range(16)
    ]
    assert [fault for _, faults in runs for fault in faults] == []
    stepped = [result for result, _ in runs if result.statistics.get("first_order_steps")]
    assert sum(result.status == "optimal" for result in stepped) >= 6


def test_the_simplex_method_takes_over_from_steps_that_stall(at_any_size):
    tree = rootspan.generate("E100", nodes=9, seed=1, delay_bound=130)
    with mock.patch("exact.first_order.take_steps"):
        result = rootspan.solve(tree, no_fixing=True)
    assert (result.status, result.objective) == ("optimal", rootspan.solve(tree).objective)


def test_resetting_starts_again_when_a_column_has_a_new_item():
    strategy, master = stabilization("resetting", 3, np.ones(5), None), mock.Mock(items=5)
    shares = []
    for pairs in ([0, 6], [0, 6, 5], [0, 6, 5, 7]):
        master.pairs = np.array(pairs)
        strategy.lower_share()
        strategy.steer(master, mock.Mock(), converged=False)
        shares.append(strategy.share)
    assert shares == [1, 1 / 2, 1]
