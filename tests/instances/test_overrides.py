"""Capacities, degrees, cables and sources that are given as settings."""

import json
import math

import networkx as nx
import numpy as np
import pytest

import rootspan
from rootspan import InputError, InputWarning
from rootspan.experiments.plan import read_plan
from rootspan.solving.state_format import fingerprint

INF = math.inf
EDGES = [("hub", "a", 1), ("a", "b", 1), ("hub", "b", 5), ("b", "c", 1), ("hub", "c", 7)]
TABLE = "from,to,cost,length (m)\nhub,a,1,100\na,b,1,200\nhub,b,5,250\n"
CABLES = [("thin", 1, 2), ("thick", 3, 5)]


def sources(instance):
    return [instance.ids[node] for node in np.flatnonzero(instance.sources)]


def test_a_capacity_fills_in_and_each_customer_counts_one():
    edges = [("hub", "a", 1, {"capacity": 9}), *EDGES[1:]]
    instance = rootspan.from_edges(edges, root="hub", capacity=2, terminals="a,c")
    assert instance.capacity.tolist() == [9, 2, 2, 2, 2]
    assert (instance.demand.tolist(), instance.has_unit_demands) == ([0, 1, 0, 1], True)
    again = instance.replace(capacity=3, terminals="all")
    assert (again.capacity.tolist(), again.demand.tolist()) == ([9, 3, 3, 3, 3], [0, 1, 1, 1])
    with pytest.warns(InputWarning, match="capacity has no effect"):
        lifted = again.replace(capacity=None)
    assert (lifted.capacity.tolist(), lifted.demand.any()) == ([9, *[INF] * 4], False)


def test_own_demands_stay():
    nodes = [{"id": "a", "demand": 2.5}, {"id": "b"}]
    instance = rootspan.from_edges(EDGES, nodes=nodes, root="hub", capacity=4)
    assert (instance.demand.tolist(), instance.has_unit_demands) == ([2.5, 0, 0, 0], False)


def test_a_source_keeps_one_more_child_under_max_degree():
    instance = rootspan.from_edges(EDGES, root="hub", max_degree=2)
    assert instance.max_children.tolist() == [2, 1, 1, 1]
    assert instance.replace(root=["a", "c"]).max_children.tolist() == [1, 2, 1, 2]
    assert instance.replace(max_degree=4, max_children=3).max_children.tolist() == [3] * 4


def test_max_degree_without_a_root():
    star = [("m", "a", 1), ("m", "b", 1), ("m", "c", 1), ("a", "b", 3), ("b", "c", 4)]
    instance = rootspan.from_edges(star, max_degree=2)
    assert rootspan.solve(instance).objective == 5
    assert instance.replace(terminals="b,c").root == "b"
    assert instance.replace(max_degree=None).root is None
    with pytest.raises(InputError, match="hop_limit needs a root"):
        instance.replace(hop_limit=2)
    with pytest.raises(InputError, match="max_degree needs a root or a required node"):
        instance.replace(terminals=None)


def test_a_sweep_replaces_the_capacity(cli, saved):
    file = saved("from,to,cost\n" + "".join(f"{u},{v},{c}\n" for u, v, c in EDGES), "edges.csv")
    _, out, _ = cli("sweep", file, "--root", "hub", "--capacity", "1:3", "--json")
    assert [point["objective"] for point in json.loads(out)["points"]] == [13, 7, 3]
    found = rootspan.sweep(rootspan.read(file, root="hub", capacity=2), max_degree=[2, 3])
    assert [result.objective for result in found.results] == [7, 7]


def test_several_roots_replace_the_earlier_ones():
    instance = rootspan.from_edges(EDGES, root=["hub", "c"])
    assert sources(instance) == ["hub", "c"]
    assert sources(instance.replace(hop_limit=2)) == ["hub", "c"]
    assert sources(instance.replace(root="a")) == ["a"]
    assert sources(instance.replace(root=None)) == []


def test_several_roots_of_a_survivable_network_exist():
    instance = rootspan.from_edges(EDGES, root=["hub", "c"], problem="survivable")
    assert (instance.existing.tolist(), instance.is_source.any()) == ([1, 0, 0, 1], False)
    assert rootspan.solve(instance).objective == 2


def test_two_numbers_are_a_point_only_where_nodes_have_coordinates(cli, saved, tmp_path):
    graph = nx.path_graph(4)
    nx.set_edge_attributes(graph, 1, "cost")
    assert sources(rootspan.from_networkx(graph, root=[3, 0])) == [0, 3]
    nx.set_node_attributes(graph, {node: (node, 0) for node in graph}, "pos")
    with pytest.warns(InputWarning, match="read as a point"):
        assert sources(rootspan.from_networkx(graph, root=[3, 0])) == [3]
    assert sources(rootspan.from_networkx(graph, root={3, 0})) == [0, 3]
    assert sources(rootspan.from_networkx(graph, root=[(0.9, 0), [2.1, 0]])) == [1, 2]
    rootspan.write(rootspan.from_networkx(graph), file := tmp_path / "path.json")
    cli("convert", file, tmp_path / "two.json", "--root", 3, "--root", 0)
    assert sources(rootspan.read(tmp_path / "two.json")) == [0, 3]


def test_a_tuple_that_is_a_label_is_one_root():
    graph = nx.grid_2d_graph(2, 2)
    nx.set_edge_attributes(graph, 1, "cost")
    assert sources(rootspan.from_networkx(graph, root=(0, 1))) == [(0, 1)]
    assert sources(rootspan.from_networkx(graph, root=[(0, 1), (1, 0)])) == [(0, 1), (1, 0)]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("source,supply,opening_cost", {}),
        ("plant,MW,capex", {"is_source": "plant", "supply": "MW", "opening_cost": "capex"}),
        ("plant,supply,opening cost", {"source": "plant"}),
    ],
)
def test_sources_in_a_table_of_nodes(saved, header, columns):
    nodes = saved(f"id,demand,{header}\nhub,,yes,4,10\na,1,,,\nb,2,x,,\n", "nodes.csv")
    edges = saved(TABLE.replace("from,to", "source,target"), "edges.csv")
    instance = rootspan.read(edges, nodes=nodes, columns=columns)
    assert sources(instance) == ["hub", "b"]
    assert (instance.supply.tolist(), instance.opening_cost.tolist()) == ([4, INF, INF], [10, 0, 0])


def test_columns_that_only_bear_these_names_are_passed_over(saved):
    nodes = saved("id,source,supply\nhub,survey,\na,OSM,3\nb,OSM,\n", "nodes.csv")
    edges = saved("from,to,cost,length\nhub,a,1,short\na,b,1,long\n", "edges.csv")
    with pytest.warns(InputWarning) as caught:
        instance = rootspan.read(edges, nodes=nodes, root="hub")
    assert (sources(instance), len(caught)) == (["hub"], 3)
    assert "supply has no effect on nodes that are no sources: 'a'" in str(caught[-1].message)


def test_a_table_of_sources_by_id_or_position(saved):
    nodes = saved("id,x,y,demand\nhub,0,0,\na,100,0,1\nb,200,0,1\n", "nodes.csv")
    table = saved("name;x;y;supply;opening_cost\nhub;;;1,5;\nnew;190;5;;7\n", "sources.csv")
    instance = rootspan.read(saved(TABLE, "edges.csv"), nodes=nodes, sources=table)
    assert sources(instance) == ["hub", "b"]
    assert (instance.supply[0], instance.opening_cost[2]) == (1.5, 7)
    again = instance.replace(sources=[{"id": "a", "supply": 3}])
    assert (sources(again), again.supply.tolist()) == (["a"], [INF, 3, INF])
    assert not again.opening_cost.any()
    with pytest.raises(InputError, match=r"other.csv: row 3: source 'hob' is not one of the nodes"):
        instance.replace(sources=saved("id\na\nhob\n", "other.csv"))
    with pytest.raises(InputError, match=r"missing\.csv"):
        instance.replace(sources="missing.csv")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("name,capacity,cost_per_length\nthin,1,2\nthick,3,5\n", {}),
        ("Cable;Capacity;EUR/km\nthin;1;2000\nthick;3;5000\n", {}),
        ("typ,n,p\nthin,1,2\nthick,3,5\n", "cable_name=typ,cable_capacity=n,cable_cost=p"),
    ],
)
def test_a_table_of_cables(saved, text, columns):
    file, cables = saved(TABLE, "edges.csv"), saved(text, "cables.csv")
    instance = rootspan.read(file, root="hub", cables=cables, columns=columns)
    assert (list(instance.cables), instance.demand.tolist()) == (CABLES, [0, 1, 1])
    assert instance.replace(cables=CABLES[1:]).cables == (CABLES[1],)
    assert fingerprint(instance.replace(cables=None)) == fingerprint(
        rootspan.read(file, root="hub")
    )


def test_a_length_is_the_cost_only_until_cables_price_it(saved):
    instance = rootspan.read(saved("from,to,length\nhub,a,30\n", "edges.csv"), root="hub")
    cabled = instance.replace(cables=CABLES)
    assert (cabled.cost[0], cabled.replace(cables=None).cost[0]) == (0, 30)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"cables": CABLES}, "no edge in the edges has a length"),
        ({"cables": [("a", 1, 2), ("a", 2, 3)]}, r"cables\[1\]: the name 'a' is used twice"),
        ({"cables": [("a", 1, -2)]}, r"cables\[0\]: cost_per_length must not be negative"),
        ({"capacity": -1}, "capacity must not be negative"),
        ({"max_degree": 0}, "max_degree must be a whole number from 1 up"),
        ({"max_children": 1.5}, "max_children must be a whole number"),
        ({"root": ["hub", "z"]}, "root 'z' is not one of the nodes"),
        ({"capacity": 2, "problem": "survivable"}, "capacity does not apply to survivable"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(InputError, match=cause):
        rootspan.from_edges(EDGES, **{"root": "hub"} | settings)


def test_lengths_that_play_no_part_leave_the_fingerprint_alone(saved):
    file = saved(TABLE, "edges.csv")
    with_lengths, without = (rootspan.read(file, ignore=names) for names in ([], ["length (m)"]))
    assert with_lengths.length.tolist() == [100, 200, 250]
    assert fingerprint(with_lengths) == fingerprint(without)


def test_an_experiment_varies_the_capacity(saved):
    saved("from,to,cost\n" + "".join(f"{u},{v},{c}\n" for u, v, c in EDGES), "edges.csv")
    saved("name,capacity,value\nedges,1,13\nedges,2,7\n", "values.csv")
    saved("id\nhub\n", "sources.csv")
    keys = 'files = "edges.csv"\nsources = "sources.csv"\ncapacity = [1, 2]\nvalues = "values.csv"'
    trials = read_plan(saved(f"[[instances]]\n{keys}\n", "plan.toml")).trials
    assert [(t.case.instance.capacity[0], t.case.value) for t in trials] == [(1, 13), (2, 7)]
    assert sources(trials[0].case.instance) == ["hub"]
