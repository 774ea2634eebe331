"""Cost sharing with many customers."""

import numpy as np
import proofs_survivable
import pytest

import rootspan
from core.run import Run
from core.survivable.walks import cheapest_walk
from instances.arrays import ints
from preprocessing.survivable.reductions import formulate, network_of
from relaxations.cost_sharing.bounding import SharingBounder
from relaxations.cost_sharing.region import first_shares


def grid(seed, **shape):
    shape = {"nodes": 49, "terminals": 24, "redundant": 4, "branch_length": 30} | shape
    return rootspan.generate("grid", seed=seed, **shape)


@pytest.mark.parametrize("expected", [1e-3, 0.9, 1.001, 3, 1e6])
def test_a_walk_costs_the_same_whatever_was_expected(expected):
    region = first_shares(formulate(network_of(grid(0)), Run()).problem, 0.05)
    walks, rng = region.walks(ints(1)), np.random.default_rng(0)
    for customer in np.flatnonzero(region.problem.reach >= 0).tolist() * 5:
        row = rng.random(walks.width) ** 4 * rng.integers(0, 3, walks.width)
        walks.expected[customer] = 0.0
        cost, _ = cheapest_walk(walks, row, customer, np.inf)
        walks.expected[customer] = expected * cost
        assert cheapest_walk(walks, row, customer, np.inf)[0] == pytest.approx(cost, rel=1e-14)
        assert walks.weight[walks.oracle.arcs[: walks.oracle.size[0]]].sum() == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(3))
def test_short_paths_lose_nothing_of_the_bound_and_overpay_no_arc(seed):
    instance = grid(seed, branch_length=0)
    best, reduced = rootspan.solve(instance).objective, formulate(network_of(instance), Run())
    turns = iter(range(20, -1, -1))
    reduced.upper_bound = 1.02 * best
    state = SharingBounder(reduced, lambda _: None).bound(
        first_shares(reduced.problem, 0.05), lambda _: next(turns) > 0
    )
    paid = np.where(np.isinf(state.region.prices), 0.0, state.region.prices).sum(axis=0)
    assert (paid <= state.region.problem.graph.cost * (1 + 1e-14)).all()
    assert 0.98 * best < state.bound <= best


def test_the_search_for_many_customers_from_a_poor_design():
    runs = [
        proofs_survivable.run_from_poor_start(seed, "auto, crowded", seconds=60)
        for seed in range(24)
    ]
    assert [fault for _, faults in runs for fault in faults] == []
    assert {result.status for result, _ in runs} <= {"optimal", "infeasible"}
    assert sum("sharing_rounds" in result.statistics for result, _ in runs) > 12


@pytest.mark.parametrize(("prizes", "threads"), [(False, 1), (True, 1), (False, 2)])
def test_auto_agrees_with_branch_and_price_on_a_grid(prizes, threads):
    instance = grid(5, nodes=30, terminals=22, prizes=prizes)
    auto, other = (
        rootspan.solve(instance, threads=threads),
        rootspan.solve(instance, no_fixing=True),
    )
    assert (auto.status, other.status, auto.objective) == ("optimal", "optimal", other.objective)
