"""Length-limited trees on sparse graphs: prices in corridors, their search, and its designs."""

import math
from unittest import mock

import numpy as np
import pytest
from proofs_streets import against_the_ascent, limited_tiny, on_paths_alone, poor_start
from proofs_trees import ranked_designs
from tiny import document, instance_of

import rootspan
from core.run import Run
from heuristics.trees.crossover import crossover
from hybrid.scheduler import SchedulerParams
from instances.arrays import ints
from instances.distances import shortest_distances
from preprocessing.trees.formulation import formulate
from preprocessing.trees.network import network_of
from relaxations.dual_ascent.region import narrow, whole_region
from relaxations.paths import CorridorParams
from relaxations.paths.bounding import PathBounder
from relaxations.paths.labels import new_path_labels


def reduced_of(instance):
    network, run = network_of(instance), Run()
    run.scale = network.scale
    return formulate(network, run)


def test_the_search_against_enumeration():
    results = []
    assert [fault for seed in range(80) for fault in poor_start(seed, results)] == []
    assert sum(result.statistics.get("lagrangian_rounds", 0) > 0 for result in results) > 20
    assert sum(result.statistics.get("nodes", 0) > 2 for result in results) > 5


def test_the_search_against_that_on_the_ascent():
    results = []
    assert [fault for seed in range(16) for fault in against_the_ascent(seed, results)] == []
    assert sum(result.statistics.get("nodes", 0) > 2 for result in results) > 3


def test_the_cases_catch_a_bound_that_is_too_high():
    bound = PathBounder.bound
    with mock.patch.object(PathBounder, "bound", lambda self: 1.2 * bound(self)):
        assert any(map(poor_start, range(150)))


@pytest.mark.filterwarnings("ignore::rootspan.InputWarning")
@pytest.mark.parametrize("most_labels", [4, 1000])
def test_no_prices_prove_more_than_the_optimum(most_labels):
    """Not even prices that exceed the costs, or a search that runs out of labels."""
    tight = 0
    for seed in range(0, 60, 2):
        doc = limited_tiny(seed)
        ranked = ranked_designs(doc)
        if not ranked or not (reduced := reduced_of(instance_of(doc))).problem.terminal.any():
            continue
        best = reduced.run.scale.value(float(ranked[0][0])) - reduced.offset
        region, paths = whole_region(reduced.problem), PathBounder(reduced)
        inner = narrow(region)
        paths.start(inner, None, shared=False)
        paths._idle[:] = [new_path_labels(len(inner.problem.terminal), 50, most_labels)]
        for _ in range(8):
            paths.step(0.02)
        layers = inner.layers(region.layers, ints(len(inner.arcs)))
        tight += paths.bound() > 0.95 * best
        for factor in (1, 3):
            paths.dual.corridors.price[:] *= factor
            assert max(paths.bound(), paths.bound_by_time(layers)[0]) <= best * (1 + 1e-12), seed
    assert tight > 10 or most_labels == 4


@pytest.mark.parametrize("threads", [1, 2])
def test_auto_turns_to_paths_when_the_ascent_stalls(threads, tune):
    instance = rootspan.generate("delaunay", nodes=500, terminals=40, seed=3)
    with on_paths_alone():
        known = rootspan.solve(instance, threads=1)
    tune(SchedulerParams, solo_seconds=0)
    tune(CorridorParams, ascent_patience=1)
    tune(SchedulerParams, progress=1)
    tune(CorridorParams, trial=0)
    tune(CorridorParams, shared_entries=0)
    result = rootspan.solve(instance, threads=threads)
    assert (known.status, result.status, result.objective) == (
        "optimal",
        "optimal",
        known.objective,
    )
    assert threads > 1 or "lagrangian" in {step["step"] for step in result.steps}


def test_steps_in_pieces_are_the_same_steps(tune):
    tune(CorridorParams, shared_entries=0)
    bounds = []
    for pieces in (1, 16):
        reduced = reduced_of(rootspan.generate("delaunay", nodes=300, terminals=30))
        reduced.run.work_queue.pieces, paths = pieces, PathBounder(reduced)
        paths.start(narrow(whole_region(reduced.problem)), None, shared=True)
        first = paths.bound()
        for count in range(60):
            paths.step(0.05 * 0.96**count)
        assert paths.bound() > first
        assert reduced.run.work_queue.expected == (pieces > 1)
        bounds.append(paths.bound())
    assert bounds[0] == bounds[1]


@pytest.mark.parametrize(("bound", "cost"), [(4, 6), (3, 7), (2, 8)])
def test_crossover_takes_the_savings_that_are_on_time(bound, cost):
    """Each of two links in a row has a cheap, slow alternative; the limit allows 2, 1 or 0."""
    nodes = [{"id": 0}, {"id": 1, "required": True}, {"id": 2, "required": True}]
    nodes += [{"id": 3, "required": True}]
    edges = [{"u": 1, "v": 2, "cost": 0, "delay": 0}]
    for u, v in ((0, 1), (2, 3)):
        edges += [{"u": u, "v": v, "cost": 4, "delay": 1}, {"u": u, "v": v, "cost": 3, "delay": 2}]
    problem = reduced_of(instance_of(document(nodes, edges, root=0, delay_bound=4))).problem
    graph, problem = problem.graph, problem._replace(deadline=ints(4, bound))
    dear, cheap = (np.flatnonzero((graph.tail < graph.head) & (graph.cost != c)) for c in (3, 4))
    assert graph.cost[crossover(problem, dear, cheap, ints(1))].sum() == cost
    assert graph.cost[crossover(problem, dear, cheap, stop=ints(1, 1))].sum() == 8


@pytest.mark.parametrize("unit", [1e-310, 5e-324])
def test_steps_end_and_keep_their_prices_on_subnormal_costs(unit):
    nodes = [{"id": node, "required": node > 1} for node in range(4)]
    links = (0, 1, 3, 1), (1, 2, 1, 1), (1, 3, 1, 1), (0, 2, 3, 1), (0, 3, 3, 1), (2, 3, 1, 2)
    edges = [{"u": u, "v": v, "cost": c * unit, "delay": delay} for u, v, c, delay in links]
    reduced = reduced_of(instance_of(document(nodes, edges, root=0, delay_bound=2)))
    paths = PathBounder(reduced)
    paths.start(narrow(whole_region(reduced.problem)), None, shared=False)
    assert all(math.isfinite(paths.step(1e-5)) for _ in range(8))
    assert np.isfinite(paths.dual.corridors.price).all()
    assert 0 < paths.bound() <= reduced.run.scale.value(5 * unit)


@pytest.mark.parametrize("nodes", [2, 3, 4, 1000])
def test_delaunay_streets(nodes):
    instance = rootspan.generate("delaunay", nodes=nodes, seed=5)
    distance, _ = shortest_distances(instance, instance.delay)
    assert np.isfinite(distance).all()
    assert nodes < 1000 or len(instance.u) == 1499
    assert (instance.delay % 1 == 0).all()
    assert ((instance.delay <= instance.cost) & (instance.cost <= 3 * instance.delay)).all()
    assert instance.delay_bound == math.ceil(round(1.15 * distance[instance.required].max(), 9))
