import pytest
from tiny import document, instance_of, objective_of, tiny, trees

import rootspan
from instances.checker import check_design

NODES = [{"id": "r"}, {"id": "a", "required": True}, {"id": "b"}, {"id": "c"}]
PAIRS = [("r", "a", 0.1), ("a", "b", 0.2), ("b", "r", 5), ("b", "c", 1)]
EDGES = [{"u": u, "v": v, "cost": 1, "delay": delay} for u, v, delay in PAIRS]
SQUARE = instance_of(document(NODES, EDGES, root="r", delay_bound=0.3))


def test_every_tree_is_judged_as_enumeration_judges_it():
    verdicts = set()
    for seed in range(80):
        doc = tiny(seed, most_edges=8)
        instance, index = instance_of(doc), {id(edge): at for at, edge in enumerate(doc["edges"])}
        for root, parent in (tree for tree in trees(doc) if tree[1]):
            expected = objective_of(doc, root, parent)
            try:
                found = check_design(
                    instance, [index[id(edge)] for _, edge in parent.values()]
                ).objective
            except rootspan.DesignError:
                found = None
            assert found == (None if expected is None else float(expected)), seed
            verdicts.add(found is None)
    assert verdicts == {True, False}


def test_decimal_delays_add_up_exactly():
    assert check_design(SQUARE, [0, 1]).delay == 0.3


@pytest.mark.parametrize(
    ("edges", "reason"),
    [
        ([], "'a' is not served"),
        ([0, 0], "listed twice"),
        ([0, 9], "no edge 9"),
        ([0, 1, 2], "closes a cycle"),
        ([0, 3], "not connected"),
        ([0, 2], "'b' has delay 5, more than the delay bound 0.3"),
    ],
)
def test_reasons(edges, reason):
    with pytest.raises(rootspan.DesignError, match=reason):
        check_design(SQUARE, edges)


def test_a_result_must_state_its_objective_and_ends_truly():
    result = rootspan.solve(SQUARE).to_dict()
    assert rootspan.check(SQUARE, result).objective == 1
    with pytest.raises(rootspan.DesignError, match="objective is 1, not 2"):
        rootspan.check(SQUARE, result | {"objective": 2})
    with pytest.raises(rootspan.DesignError, match="joins 'r' and 'a'"):
        rootspan.check(SQUARE, result | {"edges": [{"index": 0, "u": "r", "v": "b"}]})
