"""A column, option or limit that has no effect is named."""

import networkx as nx
import pytest
from test_tables import workbook

import rootspan
from rootspan.solving.state_format import fingerprint

pytestmark = pytest.mark.filterwarnings("error::instances.errors.InputWarning")


def edges(**more):
    return [{"from": "a", "to": "b", "cost": 2} | more]


@pytest.mark.parametrize(
    ("columns", "node", "keywords", "message"),
    [
        ({"capacity": 1}, {}, {}, "capacity has no effect, as no node has a demand"),
        ({"capacity": 1}, {"demand": 0}, {}, "capacity has no effect"),
        ({}, {"demand": 3}, {}, "demand has no effect, as no edge has a capacity"),
        ({"delay": 0}, {}, {"delay_bound": 5}, "delay_bound has no effect"),
        ({}, {}, {"objective": "prize"}, "makes all designs equal"),
        ({}, {}, {"quota": 4}, "the quota cannot be met"),
        ({}, {"prize": 3}, {"objective": "cost"}, "prize has no effect"),
        ({"duct": None}, {}, {"constraints": "edges:duct<=3"}, "on 'duct' has no effect"),
        ({}, {"redundant": 1, "required": 0}, {}, "redundant has no effect .*: 'b'"),
        ({"length": 1}, {"branch_length": 4}, {"problem": "survivable"}, "no node is redundant"),
        ({}, {"redundant": 1}, {"columns": "delay=1"}, "is named as delay, but not used"),
        ({}, {}, {"columns": "cost=1,cost=3"}, "cost is named twice; '3' is used"),
        ({}, {}, {"ignore": "colour"}, "ignore has no effect on 'colour'"),
        ({}, {}, {"decimal": ","}, "decimal has no effect"),
        ({}, {}, {"sheet": "May"}, "sheet has no effect"),
        ({}, {}, {"crs": "EPSG:25832"}, "crs has no effect, as no node has coordinates"),
        ({}, {"x": 5e5, "y": 6e6}, {"crs": "EPSG:4326"}, "are not longitude and latitude"),
        ({}, {"lon": 9, "lat": 50}, {"crs": "EPSG:25832"}, "is not used, as the nodes are in"),
        ({"geometry": "POINT (1 2)"}, {}, {}, r"edges\[0\]: geometry is no LINESTRING"),
    ],
)
def test_on_reading(columns, node, keywords, message):
    with pytest.warns(rootspan.InputWarning, match=message) as caught:
        rootspan.from_edges(edges(**columns), nodes=[{"id": "b"} | node], root="a", **keywords)
    assert len(caught) == 1


def test_limits_with_their_counterparts_pass_quietly():
    nodes = [{"id": "b", "demand": 1, "prize": 3}]
    limits = {"delay_bound": 4, "quota": 1, "objective": "cost"}
    instance = rootspan.from_edges(edges(capacity=1, delay=1), nodes=nodes, root="a", **limits)
    assert rootspan.solve(instance).objective == 2


def test_a_later_setting_warns_only_of_itself(tmp_path):
    with pytest.warns(rootspan.InputWarning, match="capacity has no effect"):
        instance = rootspan.from_edges(edges(capacity=1, delay=0), root="a")
    rootspan.write(instance.replace(hop_limit=3), tmp_path / "a.json")
    with pytest.warns(rootspan.InputWarning, match="delay_bound has no effect"):
        assert rootspan.solve(instance, delay_bound=1).objective == 2
    with pytest.warns(rootspan.InputWarning, match="a.json: capacity has no effect"):
        rootspan.read(tmp_path / "a.json")


def test_a_delay_bound_needs_delays():
    with pytest.raises(rootspan.InputError, match="has no delay, which delay_bound needs"):
        rootspan.solve(rootspan.from_edges(edges(), root="a"), delay_bound=1)


def test_settings_that_a_file_cannot_give(saved):
    graph = nx.Graph([("a", "b", {"cost": 1})], terminals="a", author="me")
    with pytest.warns(rootspan.InputWarning, match="read from here: 'terminals'$"):
        rootspan.from_networkx(graph)
    rows = [["from", "to", "cost"], ["a", "b", 1]]
    book = workbook(edges=rows, settings=[["root", "a"], ["depth", 2]], Knoten=[["id"], ["a"]])
    with pytest.warns(rootspan.InputWarning, match="read from here: 'depth'$"):
        instance = rootspan.read(saved(book, "a.xlsx"))
    assert "did not use the sheets 'Knoten'" in instance.notes[0]


def test_settings_of_a_graph_that_serves_as_streets():
    graph = nx.Graph([(1, 2)], hop_limit=3)
    nx.set_node_attributes(graph, {1: (10, 50), 2: (10.001, 50)}, "pos")
    with pytest.warns(rootspan.InputWarning, match="its own hop_limit cannot be used"):
        rootspan.from_networkx(graph, customers=[{"lon": 10, "lat": 50.0001}])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"gap": 5}, "gap 5 means 500%.*for 5% give 0.05"),
        ({"gap": 1}, "for 1% give 0.01"),
        ({"gap": 0.1, "method": "kruskal"}, "gap has no effect, as kruskal proves no bound"),
    ],
)
def test_gaps(keywords, message):
    with pytest.warns(rootspan.InputWarning, match=message):
        assert rootspan.solve(rootspan.from_edges(edges(), root="a"), **keywords).objective == 2


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"delay_ratio": 2}, "delay_ratio is 2, but it is a share from 0 to 1"),
        ({"quota_ratio": 30}, "quota_ratio is 30, .* 30% is 0.3"),
        ({"delay_ratio": 0.5, "delay_bound": 9}, "delay_ratio has no effect"),
    ],
)
def test_ratios(keywords, message):
    instance = rootspan.from_edges(edges(delay=1), nodes=[{"id": "b", "prize": 3}])
    with pytest.warns(rootspan.InputWarning, match=message):
        assert "delay" not in rootspan.add_delays(instance, **keywords).measures


def test_repeated_options(cli, saved):
    path = saved("from,to,cost\na,b,1\nb,c,2\n", "edges.csv")
    repeated = "--name", "a", "--name=b", *["--terminals", "c"] * 2
    status, out, err = cli("solve", path, "--root", "b", *repeated)
    assert (status, "objective  2\n" in out, err.count("warning")) == (0, True, 1)
    assert "warning: --name is given 2 times; only the last, 'b', is used" in err
    assert "--seed is given 2 times" in cli("generate", "R5", "--seed", 1, "--seed", 2)[2]
    outputs = ["-o", path + ".json", "--output", path + ".xlsx"]
    assert "--output is given 2 times" in cli("convert", path, *outputs)[2]


def test_how_an_instance_was_read_is_no_part_of_a_saved_state():
    one, other = (rootspan.from_edges([("a", "b", {name: 2})]) for name in ("cost", "price (EUR)"))
    assert one.measures != other.measures
    assert fingerprint(one) == fingerprint(other)
