"""The bounds with which runs begin, against enumeration."""

import dataclasses
import math

import numpy as np
import pytest
from proofs_trees import wide_tiny
from tiny import document, instance_of, optimum, tiny, tiny_fed
from tiny_networks import best_network, tiny_network
from tiny_traffic import designs, tiny_traffic

import rootspan
from core.run import Run
from preprocessing.communication.reductions import unreduced
from preprocessing.survivable import reductions as survivable
from preprocessing.trees.network import network_of
from preprocessing.trees.reductions import apply_reductions
from relaxations.distances import landmarks
from relaxations.distances.radii import radius_bound
from relaxations.dual_ascent.plain_bound import prove_plain_bound

pytestmark = pytest.mark.filterwarnings("ignore::rootspan.InputWarning")
TREES = {
    "any limits": lambda seed: tiny(seed, most_edges=9),
    "budget": lambda seed: tiny(seed, ("prizes", "budget"), most_edges=9),
    "quota": lambda seed: tiny(seed, ("quota",), most_edges=9),
    "no root": lambda seed: tiny(
        seed, ("rootless", "prizes", ("quota", "budget", "sums")[seed % 3]), most_edges=9
    ),
    "sources and cables": tiny_fed,
    "all magnitudes": wide_tiny,
}


def share_of_best(run, best):
    """Return how much of the best objective's value a run has proved, which is at most all."""
    value = run.scale.value(best)
    assert run.bound <= value + 1e-12 * (run.scale.total or value)
    return run.bound / value if value else 0.0


def shares(network, best, reduced):
    found = []
    for prove in (
        lambda run: run.prove(radius_bound(network, network.arcs()[0]), "radii"),
        lambda run: prove_plain_bound(reduced, run),
        lambda run: prove_plain_bound(reduced, run, work=30),
    ):
        run = Run()
        run.scale = network.scale
        prove(run)
        found.append(share_of_best(run, best))
    return found


@pytest.mark.parametrize("kind", TREES)
def test_no_tree_is_below_the_first_bounds(kind):
    found = []
    for seed in range(150):
        if (best := optimum(doc := TREES[kind](seed))) is not None:
            network = network_of(instance_of(doc))
            found.append(shares(network, best, apply_reductions(network, Run().stop)))
    assert (np.array(found) > 0.5).sum(axis=0).min() >= 10


def test_no_survivable_network_is_below_the_first_bounds():
    found = []
    for seed in range(60):
        if (best := best_network(doc := tiny_network(seed, most_edges=8))) is not None:
            network = survivable.without_the_unservable(survivable.network_of(instance_of(doc)))
            reduced = survivable.apply_reductions(network)
            found.append(shares(survivable.as_tree(network), best, survivable.as_tree(reduced)))
    assert (np.array(found) > 0.5).sum(axis=0).min() >= 10


@pytest.mark.parametrize("nodes_per_landmark", [1, 100])
def test_no_communication_tree_is_below_the_landmark_bound(nodes_per_landmark):
    found = []
    for seed in filter(designs, range(64)):
        run = Run()
        left, run.scale = unreduced(tiny_traffic(seed))
        landmarks.prove_landmark_bound(left.problem, run, nodes_per_landmark)
        found.append(share_of_best(run, designs(seed)[0][0]))
    assert sum(share > 0.5 for share in found) >= 20


@pytest.mark.parametrize(
    ("settings", "prizes", "bound"),
    [
        ({}, [None, None, None], 2 + 3 + 5),
        ({}, [9, 1, 4], 2 + 1 + 4),
        ({"objective": "cost", "quota": 11}, [9, 1, 4], 2 + 5 / 2),
        ({"objective": "prize", "budget": 6}, [9, 1, 4], 1 + 4 / 5),
    ],
)
def test_the_radii_of_a_star_are_its_edges(settings, prizes, bound):
    customers = [{"required": True} if prize is None else {"prize": prize} for prize in prizes]
    nodes = [{"id": at} | fields for at, fields in enumerate([{}, *customers])]
    edges = [{"u": 0, "v": at, "cost": cost} for at, cost in enumerate((2, 3, 5), start=1)]
    network = network_of(instance_of(document(nodes, edges, root=0, **settings)))
    assert radius_bound(network, network.arcs()[0]) == pytest.approx(bound)


def test_subnormal_prizes_and_costs_raise_no_warning():
    instance = rootspan.generate("streets", nodes=30, terminals=6).replace(delay_bound=None)
    cost, prize = instance.cost * 1e-320, instance.required * math.pi
    instance = dataclasses.replace(instance, cost=cost, prize=prize, required=prize < 0)
    network = network_of(instance.replace(objective="prize", budget=cost.sum()))
    with np.errstate(over="raise", divide="raise", invalid="raise"):
        assert radius_bound(network, network.arcs()[0]) == 0
