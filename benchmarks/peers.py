"""Other Python packages on the same files. Their designs go through our checker too."""

import logging
import sys
import time
from collections.abc import Iterable
from statistics import geometric_mean, mean

import networkx as nx
import numpy as np

import rootspan
from benchmarks.common import Setup, outcome, public, run, table
from instances.checker import check_design

CAP = 60


def _graph(instance: rootspan.Instance) -> nx.Graph:
    graph = nx.Graph()
    for index in np.argsort(-instance.cost).tolist():
        ends = int(instance.u[index]), int(instance.v[index])
        graph.add_edge(*ends, weight=float(instance.cost[index]), index=index)
    return graph


def _judged(
    instance: rootspan.Instance, graph: nx.Graph, edges: Iterable[tuple[int, int]]
) -> float:
    return check_design(instance, sorted({graph[u][v]["index"] for u, v in edges})).objective


def steinerpy(setup: Setup) -> None:
    """`auto` against SteinerPy on HiGHS. A stopped run counts as the cap."""
    from steinerpy import SteinerProblem

    logging.disable()
    rows, ratios = [], []
    for case in public(setup, "steinlib", "^[cd](05|10|13|18)"):
        ours, graph = run(case, time_limit=CAP), _graph(case.instance)
        terminals, start = np.flatnonzero(case.instance.required).tolist(), time.perf_counter()
        try:
            solution = SteinerProblem(graph.copy(), [terminals]).get_solution(
                time_limit=CAP, threads=1
            )
            seconds = time.perf_counter() - start
            verdict = f"{_judged(case.instance, graph, solution.edges):g}"
        except (RuntimeError, rootspan.DesignError) as error:
            seconds, verdict = time.perf_counter() - start, "none"
            print(case.name, error, file=sys.stderr)
        ratios.append(min(seconds, CAP) / ours.seconds)
        rows.append((case.name, ours.objective, outcome(ours), verdict, f"{seconds:.2f} s"))
    table(("File", "Optimum", "`auto`", "SteinerPy's design", "SteinerPy"), rows)
    print(f"`auto` is {geometric_mean(ratios):.1f} times faster, geometric mean.\n")


def _networkx(instance: rootspan.Instance) -> tuple[float, float]:
    graph, terminals = _graph(instance), np.flatnonzero(instance.required).tolist()
    start = time.perf_counter()
    tree = nx.approximation.steiner_tree(graph, terminals)
    return time.perf_counter() - start, _judged(instance, graph, tree.edges)


def _pcst_fast(instance: rootspan.Instance) -> tuple[float, float]:
    from pcst_fast import pcst_fast

    root = -1 if instance.root is None else instance.root_index
    ends, start = np.stack((instance.u, instance.v), axis=1), time.perf_counter()
    _, edges = pcst_fast(ends, instance.prize, instance.cost, root, 1, "strong", 0)
    return time.perf_counter() - start, check_design(instance, edges.tolist()).objective


def heuristics(setup: Setup) -> None:
    """`quick` against networkx's `steiner_tree` and against `pcst-fast2`."""
    rows = []
    for folder, name, peer in (
        ("steinlib", "networkx", _networkx),
        ("prize-collecting", "pcst-fast2", _pcst_fast),
        ("cologne", "pcst-fast2", _pcst_fast),
    ):
        figures, worse = [], 0
        for case in public(setup, folder):
            ours, (seconds, theirs) = run(case, "quick"), peer(case.instance)
            worse += ours.objective > theirs
            excess = [max(value / case.value - 1, 0) for value in (ours.objective, theirs)]
            figures.append((*excess, ours.seconds, seconds))
        over, peer_over, time_taken, peer_time = map(mean, zip(*figures, strict=True))
        cells = f"{over:.3%} in {time_taken:.2f} s", f"{name}: {peer_over:.2%} in {peer_time:.3f} s"
        rows.append((f"`{folder}`", *cells, f"{worse} of {len(figures)}"))
    table(("Set", "`quick`", "Peer", "`quick` is worse on"), rows)
