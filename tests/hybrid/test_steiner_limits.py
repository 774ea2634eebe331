"""The solver for plain Steiner trees at the limits of its numbers, its effort and its memory."""

import threading
from unittest import mock

import numpy as np
import pytest
from proofs_steiner import alone
from tiny import document, instance_of

import rootspan
from core.run import Run
from core.steiner.graph import graph_of, heads, rooted_at
from core.steiner.state import SteinerState
from exact.steiner import relaxation
from hybrid.steiner import dynamic_program
from instances.arrays import flags, ints
from preprocessing.steiner.reduction import Changes, unreduced
from relaxations.steiner_ascent import SteinerParams
from relaxations.steiner_ascent.ascent import cut_ascent


def graph(pairs, cost, terminals):
    nodes = int(np.max(pairs)) + 1
    terminal = flags(nodes, np.array(terminals))
    return graph_of(np.ravel(pairs), np.array(cost), terminal, flags(nodes), ints(nodes))


TRIANGLE = [(0, 1), (1, 2), (0, 2)], [1, 1, 3], [0, 2]


@pytest.mark.parametrize("method", ["auto", "dijkstra-steiner"])
@pytest.mark.parametrize("start", [None, [1]])
def test_huge_costs_do_not_round_away_the_prizes_of_a_tree_without_a_root(method, start):
    nodes = [{"id": at, "prize": prize} for at, prize in enumerate([1e-6, 1e-6, 1.25e-6, 0])]
    costs = [1e-7, 1e15, 1e15, 1e15]
    edges = [{"u": at, "v": (at + 1) % 4, "cost": cost} for at, cost in enumerate(costs)]
    with alone("all"):
        result = rootspan.solve(instance_of(document(nodes, edges)), method, warm_start=start)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(1.35e-6, rel=1e-9, abs=0)


def test_separation_ends_when_fixing_has_cut_off_a_terminal(monkeypatch):
    triangle = graph(*TRIANGLE)
    rooted = rooted_at(triangle, 0)
    relaxed = relaxation.CutRelaxation(triangle, rooted, 5, Run())
    usable = heads(triangle)[relaxed.arcs] != 2
    relaxed.keep_only(usable)
    few_times = iter([relaxation.violated_cuts] * 5)
    monkeypatch.setattr(relaxation, "violated_cuts", lambda *given: next(few_times)(*given))
    relaxed.separate(usable)
    assert relaxed.program.solve() == "infeasible"


def test_the_ascent_of_a_single_terminal_heeds_the_stop():
    run, spokes = Run(), np.arange(2, 100_000)
    cut_ascent(rooted_at(graph(*TRIANGLE), 0), run.rng, run.stop)
    pairs = np.append(np.stack((spokes, spokes * 0 + 1), axis=1), [[0, 1]], axis=0)
    rooted = rooted_at(graph(pairs, np.append(spokes, 10**6), [0, 1]), 0)
    threading.Timer(0.05, run.halt).start()
    assert cut_ascent(rooted, run.rng, run.stop).bound < 10**6


def test_the_degree_tests_do_not_scan_a_hub_once_for_each_neighbour():
    rim = np.random.default_rng(0).permutation(30_000) + 1
    pairs = np.stack((np.append(ints(len(rim)), rim[:-1]), np.append(np.sort(rim), rim[1:])), 1)
    fan = graph(pairs, np.where(pairs[:, 0], 1, 10**6), [0, rim[len(rim) // 2]])
    left = unreduced(fan).changed(Changes(flags(len(pairs))))
    assert 0 < left.size < len(pairs)
    run = Run()
    assert left.offset + cut_ascent(rooted_at(left.graph, 0), run.rng, run.stop).bound == 10**6


@pytest.mark.parametrize("cases", [1, 3, 32])
def test_the_cases_of_one_solve_share_the_labels(monkeypatch, cases):
    full = mock.Mock(return_value=mock.Mock(work=0, bound=0, is_full=True, advance=lambda *_: None))
    monkeypatch.setattr(dynamic_program, "DijkstraSteiner", full)
    problem, state = unreduced(graph(*TRIANGLE)), SteinerState(Run(), 0.0)
    search = dynamic_program.DynamicProgram(problem, 0, state, None, cases)
    while not search.exhausted:
        search.step(1)
    labels = [call.args[1] for call in full.call_args_list]
    assert all(count.bit_count() == 1 for count in labels)
    assert SteinerParams.most_labels / 2 < cases * max(labels) <= SteinerParams.most_labels
