import numpy as np
import pytest

import rootspan
from heuristics.trees.load_designs import LoadDesigns
from heuristics.trees.sparse_savings import offer_savings


@pytest.mark.parametrize(
    "settings",
    [{"root": 0, "capacity": 6}, {"root": {0, 1}, "cables": [("a", 3, 1), ("b", 9, 1.5)]}],
)
def test_the_savings_alone_give_a_fair_design(monkeypatch, settings):
    points = np.random.default_rng(3).uniform(0, 100, (40, 2)).round().tolist()
    instance = rootspan.from_points([(at, *xy) for at, xy in enumerate(points)], **settings)
    costs = []

    def construct(self, hinted, usual=LoadDesigns.construct):
        offer_savings(self.reduced)
        costs.append(self.reduced.run.scale.objective(self.reduced.run.value))
        usual(self, hinted)

    monkeypatch.setattr(LoadDesigns, "construct", construct)
    best = rootspan.solve(instance, gap=0.5).objective
    assert 0.9 * best < costs[0] < 1.3 * best
