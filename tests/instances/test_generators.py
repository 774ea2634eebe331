import numpy as np
import pytest

import rootspan
from instances.formats.native import to_document


@pytest.mark.parametrize(
    ("family", "nodes", "terminals", "most_delay", "bound"),
    [
        ("R100", 41, 40, 100, 250),
        ("C1000", 41, 40, 1000, 2500),
        ("E10", 41, 40, 10, 25),
        ("T30", 100, 30, 99, 100),
    ],
)
def test_classes(family, nodes, terminals, most_delay, bound):
    instance = rootspan.generate(family, seed=4)
    assert (len(instance.ids), len(instance.u)) == (nodes, nodes * (nodes - 1) // 2)
    assert (instance.required.sum(), instance.delay_bound) == (terminals, bound)
    assert 1 <= instance.delay.min() < 0.9 * most_delay < instance.delay.max() <= most_delay
    assert to_document(instance) == to_document(rootspan.generate(family, seed=4))
    assert not np.array_equal(instance.cost, rootspan.generate(family, seed=5).cost)


def test_the_root_is_central_or_in_a_corner():
    assert (rootspan.generate("C10").x[0], rootspan.generate("E10").x[0]) == (50, 0)


def test_streets_are_sparse_and_feasible():
    instance = rootspan.generate("streets", nodes=500, terminals=8)
    assert len(instance.u) < 2 * 500
    assert rootspan.solve(instance, "vnd").status in ("feasible", "optimal")


def test_the_tightest_added_bound_is_just_feasible():
    instance = rootspan.add_delays(
        rootspan.generate("T10", nodes=30), max_delay=1000, delay_ratio=0
    )
    assert rootspan.solve(instance).status == "optimal"
    assert rootspan.solve(instance, delay_bound=instance.delay_bound - 1).status == "infeasible"


def test_quota_instances(campus):
    instance = rootspan.add_delays(rootspan.read(campus), quota_ratio=0.3)
    assert (instance.quota, instance.objective) == (4, "cost")


def test_a_survivable_grid_is_jittered_round_its_root():
    grid = rootspan.generate("grid", nodes=81, terminals=12, redundant=3, branch_length=30)
    assert (len(grid.u), grid.required.sum(), grid.redundant.sum()) == (144, 12, 3)
    assert max(abs(grid.x[0] - 80), abs(grid.y[0] - 80)) <= 6
    assert 8 <= grid.length.min() < 18 < 22 < grid.length.max() <= 35
    assert set(grid.max_branch_length[grid.redundant]) == {30}
