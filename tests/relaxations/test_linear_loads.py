"""The bound from fixed costs and rates per unit of load."""

from proofs_trees import ranked_designs
from tiny import document, instance_of, tiny_fed

from core.run import Run
from preprocessing.trees.formulation import formulate
from preprocessing.trees.network import network_of
from relaxations.dual_ascent.bounding import AscentBounder
from relaxations.dual_ascent.linear_loads import linear_bound


def _bound(doc, share):
    run, network = Run(0), network_of(instance_of(doc))
    run.scale = network.scale
    reduced = formulate(network, run)
    if reduced is None or not len(reduced.problem.sides.capacity):
        return None
    return run.scale.objective(linear_bound(AscentBounder(reduced), share) + reduced.offset)


def test_it_never_exceeds_the_optimum():
    judged = 0
    for seed in range(150):
        doc = tiny_fed(seed)
        if doc.get("objective") != "prize" and (ranked := ranked_designs(doc)):
            bound = _bound(doc, (0.4, 0.85, 1.0)[seed % 3])
            assert bound is None or bound <= ranked[0][0] * (1 + 1e-12), seed
            judged += bound is not None
    assert judged > 20


def test_it_counts_the_feeders_that_a_far_cluster_needs():
    nodes = [{"id": 0}, *({"id": at, "required": True, "demand": 1} for at in range(1, 5))]
    edges = [{"u": 0, "v": at, "cost": 100} for at in range(1, 5)]
    edges += [{"u": at, "v": at + 1, "cost": 1} for at in range(1, 4)]
    doc = document(nodes, [edge | {"capacity": 2} for edge in edges], root=0)
    assert 199.99 < _bound(doc, 1.0) <= 202
