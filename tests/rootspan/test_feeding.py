"""Sources and cables in files, checks, messages, outputs and generators."""

import csv
import json

import numpy as np
import pytest
from tiny import document, instance_of

import rootspan
from rootspan import DesignError, InputError
from rootspan.outputs.summary import summary
from rootspan.solving.state_format import fingerprint

THIN, THICK = "=thin $1^$", "<b>thick"


def farm(**changes):
    """West feeds a and then b; East feeds c. That costs 50 + 20 + 20 and 7 for opening East."""
    places = {"West": 0, "a": 10, "b": 20, "c": 90, "East": 100}
    nodes = [
        {"id": name, "x": x, "y": 0}
        | ({"source": True} if len(name) > 1 else {"required": True, "demand": 1})
        | {"West": {"supply": 2}, "East": {"opening_cost": 7}}.get(name, {})
        | changes.pop(name, {})
        for name, x in places.items()
    ]
    pairs = zip(places, list(places)[1:], strict=False)
    edges = [{"u": u, "v": v, "cost": 0, "length": places[v] - places[u]} for u, v in pairs]
    cables = [
        {"name": THIN, "capacity": 1, "cost_per_length": 2},
        {"name": THICK, "capacity": 2, "cost_per_length": 5},
    ]
    return instance_of(document(nodes, edges, cables=cables)).replace(**changes)


@pytest.fixture(scope="module")
def result():
    return rootspan.solve(farm())


@pytest.mark.parametrize("to", ["json", "node-link", "graphml", "xlsx", "csv"])
def test_formats_keep_sources_and_cables(tmp_path, to):
    files = rootspan.convert(farm(), tmp_path / f"farm.{to}", to=to)
    copy = rootspan.read(files[0], **dict(zip(("nodes", "cables"), files[1:], strict=False)))
    assert fingerprint(copy) == fingerprint(farm())


def test_stp_refuses_them_by_name_but_not_idle_lengths(tmp_path):
    with pytest.raises(InputError, match=r"'cables'.*'opening_cost', 'source', 'supply'"):
        rootspan.convert(farm(), tmp_path / "farm.stp")
    rootspan.convert(rootspan.from_edges([(1, 2, {"length": 3})]), tmp_path / "plain.stp")
    assert rootspan.read(tmp_path / "plain.stp").cost.tolist() == [3]


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ({"loads": [2, 2, 1]}, "edge 1 carries 1, not 2 as stated"),
        ({"loads": [2, 1, "1"]}, "edge 3 carries 1, not '1' as stated"),
        ({"loads": [2, 1]}, "loads must list one entry for each of the 3 edges"),
        ({"cables": [THIN] * 3}, "edge 0 needs the cable '<b>thick'"),
        ({"cables": [THICK] * 3}, "edge 1 needs the cable '=thin"),
    ],
)
def test_stated_loads_and_cables_are_checked(result, stated, cause):
    assert rootspan.check(farm(), result).objective == 97
    with pytest.raises(DesignError, match=cause):
        rootspan.check(farm(), result.to_dict() | stated)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"c": {"demand": 3}}, "node 'c' has demand 3, but no cable holds more than 2"),
        ({"b": {"demand": 2}, "capacity": 1.5}, "an edge with a capacity of at most 1.5"),
        ({"East": {"supply": 0.5}}, "demand of 3, but the supply of 'West', 'East' is only 2.5"),
        ({"East": {"supply": 1}, "West": {"supply": 1}, "a": {"demand": 2}}, "a supply above 1"),
        (
            {"East": {"max_children": 0}},
            "allows only 1 feeder at 'West', 'East', which can carry 2",
        ),
        ({"capacity": 1}, "the edges allow only 2 feeders"),
        ({"exclude": [1, 2]}, "no path leads from any source to 'b'"),
        ({"force": [0, 1, 2, 3]}, "the forced edges join two sources"),
        ({"hop_limit": 1}, "'b' cannot be reached within the hop limit 1"),
    ],
)
def test_infeasibility_is_explained(changes, cause):
    result = rootspan.solve(farm(**changes))
    assert result.status == "infeasible"
    assert cause in result.message


def test_the_summary_lists_sources_and_cables(result):
    text = summary(farm(), result)
    assert "West: 2 customers on 1 feeder, load 2 of 2" in text
    assert "East: 1 customer on 1 feeder, load 1, opened for 7" in text
    assert f"{THIN}: 2 edges, length 20, cost 40" in text
    assert "counts 1" not in text
    counted = rootspan.from_edges([("a", "b", 1)], root="a", capacity=1)
    assert "each customer counts 1" in summary(counted, rootspan.solve(counted))


def test_tables_layers_and_graphs_have_loads_cables_and_sources(result, tmp_path):
    result.write(tmp_path / "design.csv")
    rows = csv.DictReader((tmp_path / "design.csv").read_text().splitlines())
    assert [[row[key] for key in ("cost", "load", "cable", "source")] for row in rows] == [
        ["50", "2", THICK, "West"],
        ["20", "1", "'" + THIN, "West"],
        ["20", "1", "'" + THIN, "East"],
    ]
    result.write(tmp_path / "design.geojson")
    features = json.loads((tmp_path / "design.geojson").read_text())["features"]
    assert [each["properties"].get("role") for each in features].count("source") == 2
    graph = result.to_networkx()
    assert (graph.edges["West", "a"]["cable"], graph.nodes["c"]["source"]) == (THICK, "East")


def test_pictures_draw_edges_by_cable(result, tmp_path):
    from matplotlib.figure import Figure

    ax = result.plot((figure := Figure()).subplots())
    figure.savefig(tmp_path / "design.svg")
    drawn = {each.get_label(): each for each in ax.collections}
    assert [len(drawn[f"Cable {name}"].get_segments()) for name in (THIN, THICK)] == [2, 1]
    result.report(tmp_path / "design.html")
    page = (tmp_path / "design.html").read_text()
    assert '"role":"cable-1","members":[0]' in page
    assert THICK not in page


def test_added_delays_count_from_the_nearest_source():
    instance = rootspan.add_delays(farm(), max_delay=1, delay_ratio=0)
    assert (instance.root, instance.delay_bound) == (None, 2)


def test_generated_wind_farms_and_capacitated_trees():
    wind = rootspan.generate("wind", nodes=10, substations=2, seed=3)
    assert (wind.supply[wind.sources].tolist(), wind.demand.sum()) == ([5, 5], 8)
    assert fingerprint(wind) == fingerprint(
        rootspan.generate("wind", nodes=10, substations=2, seed=3)
    )
    assert rootspan.solve(wind, "quick").cables
    tree = rootspan.generate("TE", nodes=9, capacity=3)
    assert (tree.x[0], set(tree.capacity), tree.demand.sum()) == (0, {3}, 8)
    assert np.isnan(tree.delay).all()
    with pytest.raises(InputError, match="substations apply to the class wind"):
        rootspan.generate("TC", substations=2)


def test_the_wind_farm_of_the_guide(examples):
    folder = examples / "wind-farm"
    instance = rootspan.read(folder / "sites.csv", cables=folder / "cables.csv")
    assert (instance.sources.sum(), instance.demand.sum(), len(instance.cables)) == (2, 20, 3)
