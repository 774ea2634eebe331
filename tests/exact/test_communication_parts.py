"""The subproblems behind the bounds for communication trees, each against enumeration."""

import itertools

import numpy as np
import pytest
from tiny_traffic import designs, tiny_traffic

import rootspan
from core.communication.trees import cheapest_tree, cost_of
from core.forests import join
from core.run import Run
from exact.communication.cycles import cycle_cuts
from exact.communication.fixed_charge import Commodity, scale_slopes, solve_exactly
from preprocessing.communication.reductions import apply_reductions, unreduced
from relaxations.rooted import RootedParams
from relaxations.rooted.edge_cuts import EdgeCuts
from relaxations.rooted.fixing import probe
from relaxations.rooted.model import moved, origin, roots_of


def problem_on(nodes, seed, **shape):
    return unreduced(rootspan.generate("OCST", nodes=nodes, seed=seed, **shape))[0].problem


def spanning_trees(problem):
    for edges in itertools.combinations(range(len(problem.cost)), problem.nodes - 1):
        tree = np.array(edges, dtype=np.int64)
        acyclic = not join(problem.nodes, problem.u[tree], problem.v[tree])[1].any()
        if acyclic and problem.forced[tree].sum() == problem.forced.sum():
            yield tree


def test_reductions_keep_the_optimum():
    contracted = 0
    for seed in filter(designs, range(60)):
        whole, scale = unreduced(tiny_traffic(seed))
        left = apply_reductions(whole)
        best = min(cost_of(left.problem, tree) for tree in spanning_trees(left.problem))
        assert scale.objective(best + left.offset) == pytest.approx(designs(seed)[0][0], 1e-12, 0)
        contracted += left.offset > 0 and left.problem.nodes > 1
    assert contracted


@pytest.mark.parametrize("seed", range(6))
def test_an_edge_weighs_its_minimum_cut_from_any_flow(seed):
    problem, rng = problem_on(9, seed, terminals=8), np.random.default_rng(seed)
    roots, edges = roots_of(problem), np.arange(len(problem.cost))
    point = moved(origin(roots), roots, edges)
    point.price[:] = rng.normal(0, 3000, len(point.price))
    point.share[:] = rng.normal(0, 1, len(point.share))
    price, edge_cuts = point.price.reshape(-1, problem.nodes), EdgeCuts(problem, roots, Run())
    with_u = np.array(list(itertools.product((False, True), repeat=problem.nodes)))
    crossing = (with_u[:, problem.source] != with_u[:, problem.target]) @ problem.amount
    least = []
    for u, v, cost in zip(problem.u, problem.v, problem.cost, strict=True):
        earned = 2 * np.where(with_u[:, roots.node], price[:, v], price[:, u]).sum(axis=1)
        least.append((cost * crossing - earned)[with_u[:, u] & ~with_u[:, v]].min())
    afresh = edge_cuts.weights(point.price, edges, np.full(len(edges), np.inf), 0.0, 1e6)
    from_noise = edge_cuts.working_weights(point, 1e6)
    edge_cuts.fill(point, edges, 1e6)
    for weight in (afresh, from_noise, edge_cuts.working_weights(point, 1e6)):
        assert (weight <= least).all()
        assert weight == pytest.approx(least, abs=1e-4)
    for below in (10.0, 3000.0, 1e6):
        rival = np.array(least) - below
        weight = edge_cuts.weights(point.price, edges, rival, below / 2, 1e6)
        assert (rival + below / 2 < weight).all()
        assert (weight <= least).all()


def test_weighing_in_pieces_gives_the_same_weights(tune):
    tune(RootedParams, least_piece=1)
    problem, run = problem_on(9, 0, terminals=8), Run()
    roots, edges = roots_of(problem), np.arange(len(problem.cost))
    price = np.random.default_rng(0).normal(0, 3000, len(origin(roots).price))
    given = price, edges, np.full(len(edges), np.inf), 0.0, 1e6
    whole = EdgeCuts(problem, roots, run).weights(*given)
    run.work_queue.pieces = 5
    assert EdgeCuts(problem, roots, run).weights(*given) == pytest.approx(whole, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_probing_fixes_exactly_the_edges_that_all_cheap_trees_agree_on(seed):
    problem, rng = problem_on(5, seed), np.random.default_rng(seed)
    problem.forced[: seed % 3] = True
    weight, gap = rng.normal(size=len(problem.cost)), rng.random()
    best = cheapest_tree(problem, weight)
    cheap = [t for t in spanning_trees(problem) if weight[t].sum() <= weight[best].sum() + gap]
    uses = np.bincount(np.concatenate(cheap), minlength=len(weight))
    allowed, forced = probe(problem, best, weight, gap)
    assert (allowed == (uses > 0)).all()
    assert (forced == (uses == len(cheap))).all()


def test_cycle_cuts_are_found_exactly_where_one_is_violated():
    problem, rng, outcomes = problem_on(7, 0), np.random.default_rng(0), set()
    sets = np.array(list(itertools.product((False, True), repeat=7)))[1:]
    holds = sets[:, problem.u] & sets[:, problem.v]
    for _ in range(150):
        bought = rng.integers(1, 5, 21) / 4 * (rng.random(21) < 0.35)
        matrix, limit = cycle_cuts(problem, bought, Run())
        assert bool(len(limit)) == (holds @ bought > sets.sum(axis=1) - 1).any()
        assert (matrix @ bought > limit).all()
        assert (matrix.sum(axis=1) == limit * (limit + 1) / 2).all()
        outcomes.add(bool(len(limit)))
    assert outcomes == {False, True}


@pytest.mark.parametrize("seed", range(6))
def test_fixed_charge_pricing(seed):
    problem, rng = problem_on(5, seed), np.random.default_rng(seed)
    commodity = Commodity(problem, range((problem.source == problem.source[0]).sum()))
    price = rng.integers(0, 8000, len(problem.cost)).astype(float)
    price[rng.integers(len(price))] = np.inf

    def paid(tree):
        edges, flow = commodity.pruned(tree)
        return flow @ problem.cost[edges] + price[edges].sum()

    best = min(map(paid, spanning_trees(problem)))
    trees, bound = scale_slopes(commodity, price)
    assert bound <= best * (1 + 1e-12) <= min(map(paid, trees)) * (1 + 1e-12)
    trees, bound = solve_exactly(commodity, price, 2 * best, Run())
    assert best - 0.01 < bound <= best == min(map(paid, trees))
    assert best - 1.01 < solve_exactly(commodity, price, best - 1, Run())[1] <= best
