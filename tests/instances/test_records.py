"""Python's records are read by name, and numpy's values as Python's."""

import sqlite3
from collections import namedtuple
from dataclasses import dataclass, make_dataclass
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import rootspan

pytestmark = pytest.mark.filterwarnings("error::instances.errors.InputWarning")
NAMES, ROWS = ("delay", "target", "cost", "source"), [(9, "b", 4, "a"), (8, "c", 1, "b")]


def named(names, rows):
    """Make rows as pandas' `itertuples` does, which renames what cannot be an attribute."""
    return list(map(namedtuple("Row", names, rename=True)._make, rows))


def from_database():
    connection = sqlite3.connect(":memory:")
    connection.row_factory = sqlite3.Row
    query = "select " + ", ".join(f"? as {name}" for name in NAMES)
    rows = [connection.execute(query, row).fetchone() for row in ROWS]
    connection.close()
    return rows


def structured():
    return np.array(ROWS, dtype=list(zip(NAMES, ("f8", "U1", "i8", "U1"), strict=True)))


FORMS = {
    "named tuples": lambda: iter(named(NAMES, ROWS)),
    "from is a keyword": lambda: named(("delay", "to", "cost", "from"), ROWS),
    "with an index": lambda: named(("Index", *NAMES), [(7, *row) for row in ROWS]),
    "data classes": lambda: [make_dataclass("Link", NAMES)(*row) for row in ROWS],
    "namespaces": lambda: [SimpleNamespace(**row._asdict()) for row in named(NAMES, ROWS)],
    "database rows": from_database,
    "structured array": structured,
    "its rows": lambda: list(structured()),
    "its records": lambda: list(structured().view(np.recarray)),
}


@pytest.mark.parametrize("form", FORMS)
def test_names_come_before_positions(form):
    instance = rootspan.from_edges(FORMS[form]())
    assert instance.ids == ("a", "b", "c")
    assert (instance.cost.tolist(), instance.delay.tolist()) == ([4, 1], [9, 8])


def test_unknown_names_are_read_by_position():
    instance = rootspan.from_edges(named("p q w", [("a", "b", 4)]))
    assert (instance.cost[0], "cost = 'w'" in instance.notes[0]) == (4, True)
    with pytest.warns(rootspan.InputWarning, match="'_2' is read as 'cost', by its position"):
        assert rootspan.from_edges(named(("from", "to", "cost (€)"), [("a", "b", 4)])).cost[0] == 4
    with pytest.raises(rootspan.InputError, match="no column gives the from"):
        rootspan.from_edges(named("cost p q", [(4, "a", "b")]))
    assert rootspan.from_edges(named("u v data", [("a", "b", {"cost": 4})])).cost[0] == 4
    assert rootspan.from_edges(named("u v cost_m length", [("a", "b", 4, 5)])).cost[0] == 20
    assert np.isnan(rootspan.from_edges(named("u v cost length", [("a", "b", 4, 5)])).delay[0])


def test_nodes_and_demands_by_name():
    edges = [("a", "b", 4), ("b", "c", 1)]
    instance = rootspan.from_edges(edges, nodes=named("prize id", [(5, "c")]))
    assert (instance.ids[0], instance.prize[0]) == ("c", 5)
    for demands in (named("amount u v", [(3, "a", "c")]), {"u": ["a"], "v": ["c"], "amount": [3]}):
        assert [c.tolist() for c in rootspan.from_edges(edges, demands=demands).demands] == [
            [0],
            [2],
            [3],
        ]


def test_a_record_that_edges_end_at_is_a_label():
    @dataclass(frozen=True)
    class Town:
        name: str

    one, other = Town("a"), Town("b")
    assert rootspan.from_edges([(one, other, 1)], nodes=[other]).ids == (other, one)


def test_data_frames():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(ROWS, columns=["delay", "to", "cost", "from"])
    indexed = frame.set_index(["from", "to"])
    for form in (frame, indexed, frame.itertuples(), frame.itertuples(index=False)):
        instance = rootspan.from_edges(form)
        assert (instance.ids, instance.cost.tolist()) == (("a", "b", "c"), [4, 1])
    with pytest.raises(rootspan.InputError, match="two columns are called 'cost'"):
        rootspan.from_edges(frame.rename(columns={"delay": "cost"}))


def test_numpy_values_as_keywords():
    instance = rootspan.from_networkx(
        nx.grid_2d_graph(3, 3),
        root=np.array([0, 0]),
        terminals=np.array([[2, 2], [0, 2]]),
        exclude=np.array([[[0, 1], [0, 2]]]),
        hop_limit=np.array(4),
        objective=np.array("cost"),
        columns={"cost": np.array(2)},
    )
    assert (instance.root, instance.required.sum(), instance.excluded.sum()) == ((0, 0), 2, 1)
    result = rootspan.solve(instance, np.array("auto"), gap=np.array(0.0), root=np.array([1, 1]))
    assert result.objective == 6


@pytest.mark.parametrize(
    "keyword",
    [
        "root",
        "crs",
        "objective",
        "name",
        "problem",
        "delay_bound",
        "decimal",
        "sheet",
        "skip_unreachable",
        "constraints",
    ],
)
@pytest.mark.parametrize("array", [np.array([7, 8]), np.array([["a", "b"]] * 2)])
def test_arrays_in_the_wrong_place_are_bad_input(keyword, array):
    with pytest.raises(rootspan.InputError):
        rootspan.from_edges([("a", "b", 1)], **{keyword: array})


@pytest.mark.parametrize("keyword", ["method", "gap", "time_limit", "seed", "no_cuts", "pricing"])
def test_arrays_as_options_of_a_solve(keyword):
    with pytest.raises(rootspan.InputError, match=f"{keyword} must be a single value"):
        rootspan.solve(rootspan.from_edges([("a", "b", 1)]), **{keyword: np.array([1, 2])})
