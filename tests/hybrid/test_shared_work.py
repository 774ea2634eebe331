"""What other threads do to a method at any moment: bring a better design, or stop the run."""

import itertools
import random
import sys
from pathlib import Path

import numpy as np
import pytest
import tiny_networks
import tiny_traffic
from tiny import instance_of, objective_of, tiny, trees

from core.communication.trees import cheapest_tree
from core.run import Run, WarmStart
from heuristics.communication.local_search import LocalSearch as CommunicationSearch
from heuristics.survivable.local_search import LocalSearch as SurvivableSearch
from hybrid import driver
from hybrid.option_checks import checked_options
from hybrid.options import Options
from instances.arrays import ints
from rootspan.solving.findings import findings

PACKAGES = tuple(
    str(Path(driver.__file__).parent.parent / name)
    for name in ("exact", "relaxations", "preprocessing", "hybrid")
)


def ranked_trees(seed):
    doc = tiny(seed, {"delay", "quota"} if seed % 2 else {"hops"}, size=(5, 6), most_edges=10)
    position = {id(edge): at for at, edge in enumerate(doc["edges"])}
    doc["objective"] = "cost+penalty"
    return instance_of(doc), [
        (objective_of(doc, root, parent), sorted(position[id(e)] for _, e in parent.values()))
        for root, parent in trees(doc)
    ]


def ranked_networks(seed):
    doc = tiny_networks.tiny_network(seed, size=(4, 5), most_edges=7)
    return instance_of(doc), [
        (tiny_networks.value_of(doc, [doc["edges"][at] for at in design]), design)
        for design in tiny_networks.designs(doc)
    ]


def ranked_traffic(seed):
    return tiny_traffic.tiny_traffic(seed), tiny_traffic.designs(seed)


@pytest.fixture
def all_blind(blind, monkeypatch):
    """No heuristic finds a good design, which would hide a false bound."""

    def upper_bound(self):
        self.cost = self.reduced.offer(
            cheapest_tree(self.reduced.problem, -self.reduced.problem.cost)
        )

    monkeypatch.setattr(CommunicationSearch, "_offer", upper_bound)
    monkeypatch.setattr(
        SurvivableSearch, "_offer", lambda d: d.reduced.offer(np.ones_like(d.design))
    )
    for local_search in (CommunicationSearch, SurvivableSearch):
        monkeypatch.setattr(local_search, "anneal", lambda *_: None)


def disturbed(instance, options, moment=-1, design=None, *, halt=False):
    """Solve, but offer a design or halt at that call or return. Also tell how many there were."""
    run, moments = Run(), itertools.count()

    def watch(frame, _event, _argument):
        if run.begun and frame.f_code.co_filename.startswith(PACKAGES) and next(moments) == moment:
            if design is not None:
                run.offer(run.scale.value(design[0]), lambda: np.array(design[1], dtype=np.int64))
            if halt:
                run.halt()

    sys.setprofile(watch)
    try:
        driver.solve(instance, options, run, WarmStart(ints(0)))
    finally:
        sys.setprofile(None)
    return findings(instance, options, run, None), next(moments)


@pytest.mark.parametrize("keywords", [{}, {"no_fixing": True}], ids=str)
@pytest.mark.parametrize("ranked", [ranked_trees, ranked_networks, ranked_traffic])
def test_a_design_or_a_stop_at_any_moment_leaves_claims_true(ranked, keywords, all_blind):
    rng, tried = random.Random(1), 0
    for seed in range(8):
        instance, designs = ranked(seed)
        designs = sorted((float(value), edges) for value, edges in designs if value is not None)
        if (second := next((each for each in designs if each[0] > designs[0][0]), None)) is None:
            continue
        best, tried = designs[0][0], tried + 1
        options = checked_options(Options(no_reductions=True, **keywords), instance.problem)
        moments = disturbed(instance, options)[1]
        for design, halt in [(second, False), (None, True), (second, True)] * 2:
            found, _ = disturbed(instance, options, rng.randrange(moments), design, halt=halt)
            assert found["status"] == "optimal" or (halt and found["status"] != "infeasible"), seed
            assert found["bound"] <= best * (1 + 1e-9), seed
    assert tried >= 3
