import dataclasses
import math

import numpy as np
import pytest
from tiny import instance_of, optimum, tiny, trees

import rootspan
from core.run import Run
from instances.arrays import ints
from instances.checker import check_design
from preprocessing import degrees
from preprocessing.trees import delays, distances
from preprocessing.trees.formulation import formulate
from preprocessing.trees.network import network_of
from preprocessing.trees.reductions import apply_reductions, is_feasible
from relaxations.dual_ascent.bounding import AscentBounder
from relaxations.dual_ascent.region import narrow, whole_region

GO_ON = ints(1)


def timely(network):
    graph, side = network.arcs()
    return network.with_arcs(side[delays.timely(network, graph)[0]])


def undominated(network):
    graph, side = network.arcs()
    alive, earliest = delays.timely(network, graph)
    delays.undominated(network, graph, earliest, alive, GO_ON)
    return network.with_arcs(side[alive])


def detoured(network):
    graph, side = network.arcs()
    cost = distances.untied(network)
    return network.without(
        distances.detoured_edges(network, graph, cost, side // 2, GO_ON)
    ).tidied()


def with_regions(network):
    graph, side = network.arcs()
    cost = distances.untied(network)
    return network, cost, distances.regions(network, graph, cost, side // 2)


def long(network):
    return network.without(distances.long_edges(*with_regions(network))).tidied()


def needed(network):
    return network.contracting(distances.needed_edges(*with_regions(network)))


LIMITED = [("delay",), ("hops", "prizes"), ("delay", "quota", "budget")]
UNLIMITED = [(), ("prizes",), ("quota", "budget")]
RULED = [("delay", "hops", "children"), ("delay", "capacity", "sums", "prizes")]
TESTS = {
    "leaves": (lambda network: degrees.leaves(network, buying=False), LIMITED + UNLIMITED + RULED),
    "bought leaves": (lambda network: degrees.leaves(network, buying=True), LIMITED + UNLIMITED),
    "chains": (degrees.chains, LIMITED + UNLIMITED),
    "timely": (timely, LIMITED + RULED),
    "undominated": (undominated, LIMITED),
    "detoured": (detoured, [*UNLIMITED, ("prizes", "rootless")]),
    "long": (long, UNLIMITED),
    "needed": (needed, UNLIMITED),
    "all": (lambda network: apply_reductions(network, GO_ON), LIMITED + UNLIMITED + RULED),
}


def optimum_within(network):
    """Enumerate the reduced network's trees, and judge each as the user's edges."""
    ends = zip(network.u.tolist(), network.v.tolist(), strict=True)
    edges = [{"u": u, "v": v, "index": index} for index, (u, v) in enumerate(ends)]
    doc = {"nodes": [{"id": node} for node in range(len(network.prize))], "edges": edges}
    values = []
    for _, parent in trees(doc | ({"root": network.root} if network.root >= 0 else {})):
        usable = all(
            (network.ahead if edge["v"] == child else network.back)[edge["index"]]
            for child, (_, edge) in parent.items()
        )
        chosen = np.array([edge["index"] for _, edge in parent.values()], dtype=np.int64)
        try:
            facts = check_design(network.instance, network.user_edges(chosen).tolist())
            values += [facts.objective] * usable
        except rootspan.DesignError:
            continue
    return (max if network.instance.objective == "prize" else min)(values, default=None)


@pytest.mark.parametrize("name", TESTS)
def test_reduction_keeps_an_optimum(name):
    test, kinds = TESTS[name]
    shrunk = 0
    for seed in range(150):
        doc = tiny(seed, kinds[seed % len(kinds)], most_edges=9)
        network = network_of(instance_of(doc))
        if len(network.u) and is_feasible(network, network.arcs()[0]):
            smaller = test(network)
            assert optimum_within(smaller) == optimum(doc), seed
            shrunk += len(smaller.arcs()[1]) < len(network.arcs()[1])
    assert shrunk > 15


def test_ascent_and_fixing_keep_every_design_within_the_cutoff():
    fixed = 0
    for seed in range(150):
        doc = tiny(seed, [("delay",), ("delay", "prizes"), ("delay", "quota")][seed % 3])
        best, run = optimum(doc), Run(seed)
        network = network_of(instance_of(doc))
        reduced = formulate(network, run)
        if best is None or not reduced.problem.terminal.any():
            continue
        run.scale, run.rounding = network.scale, False
        value = run.scale.value(best)
        run.value = value * (1 + 1e-8) + 1e-9
        region = whole_region(reduced.problem)
        multipliers = run.rng.random(len(region.multipliers))
        bounded = AscentBounder(reduced).bound(narrow(region), region.layers, multipliers)
        assert bounded.bound + reduced.offset <= value * (1 + 1e-12) + 1e-12, seed
        left = np.isin(
            np.arange(len(network.u)), reduced.edge[narrow(bounded.region).problem.graph.origin]
        )
        assert optimum_within(network.without(~left)) == pytest.approx(best, rel=1e-12), seed
        fixed += np.isinf(bounded.excess).any()
    assert fixed > 30


@pytest.mark.parametrize("factor", [10**7, math.pi / 1000])
def test_huge_or_fractional_delays_need_no_more_cells(factor):
    instance = rootspan.generate("C100", nodes=25)
    scaled = dataclasses.replace(instance, delay=instance.delay * factor + (factor > 1))
    scaled = scaled.replace(delay_bound=250.5 * factor)
    problem = formulate(network_of(scaled), Run()).problem
    assert len(whole_region(problem).layers.residual) <= 257 * len(problem.graph.tail)
    assert rootspan.solve(scaled).objective == rootspan.solve(instance).objective
