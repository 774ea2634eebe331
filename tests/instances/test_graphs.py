import json

import networkx as nx
import numpy as np
import pytest
from tiny import instance_of, tiny
from tiny_networks import tiny_network

import rootspan
from instances.formats.native import to_document

pytestmark = pytest.mark.filterwarnings("ignore::instances.errors.InputWarning")


def test_a_multigraph_with_any_labels(tmp_path):
    hub, far, odd = (0, 0), frozenset("ab"), object()
    graph = nx.MultiGraph(root=hub)
    graph.add_edge(hub, far, key="slow", weight=1, delay=9)
    graph.add_edge(hub, far, key="fast", weight=5, delay=1, owner="city")
    graph.add_edge(far, odd, weight=np.float32(2), delay=np.int64(1))
    graph.add_edge(odd, 2.5, weight=7, delay=0)
    instance = rootspan.from_networkx(graph, terminals=[odd], delay_bound=3)
    result = rootspan.solve(instance)
    design = result.to_networkx()
    assert (result.objective, result.nodes) == (7, [hub, far, odd])
    assert list(design.edges(keys=True)) == [(hub, far, "fast"), (far, odd, 0)]
    assert design.edges[hub, far, "fast"]["owner"] == "city"
    result.write(tmp_path / "result.json")
    rootspan.write(instance, tmp_path / "instance.json")
    for each in (instance, rootspan.read(tmp_path / "instance.json")):
        assert rootspan.check(each, tmp_path / "result.json").objective == 7


def test_a_spanning_tree_agrees_with_networkx():
    graph = nx.les_miserables_graph()
    design = rootspan.solve(rootspan.from_networkx(graph)).to_networkx()
    assert type(design) is nx.Graph
    assert design.size("weight") == nx.minimum_spanning_tree(graph).size("weight")


def test_lists_and_arrays():
    rows = [(0, 1, 4.5, 1), (1, 2, 1, 1), (0, 2, 2, 5)]
    names = ("u", "v", "cost", "delay")
    forms = [
        np.array(rows),
        [dict(zip(names, row, strict=True)) for row in rows],
        dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True)),
        ((u, v, {"weight": cost, "latency": delay}) for u, v, cost, delay in rows),
    ]
    settings = {"root": 0, "delay_bound": 3, "nodes": [{"id": 2, "required": True}]}
    instance = rootspan.from_edges(rows, **settings)
    assert rootspan.solve(instance).objective == 5.5
    for form in forms:
        assert to_document(rootspan.from_edges(form, **settings)) == to_document(instance)
    for demands in ([(0, 1, 2)], {(0, 1): 2}, {0: {1: 2}}):
        assert rootspan.solve(rootspan.from_edges(rows, demands=demands)).objective == 6
    with pytest.raises(rootspan.InputError, match=r"edges\[1\]: cost is missing"):
        rootspan.from_edges([(0, 1, 1), (1, 2)])


def osmnx_file(path):
    """Two-way streets are two arcs, and every value is text."""
    graph = nx.MultiDiGraph(crs="epsg:4326", created_with="OSMnx 2.0.1", simplified="True")
    for node, (x, y) in {11: (10, 50), 12: (10.001, 50), 13: (10.001, 50.001)}.items():
        graph.add_node(node, x=str(x), y=str(y), street_count="2")
    bend = {"geometry": "LINESTRING (10 50, 10.0005 49.9999, 10.001 50)"}
    for u, v, length, more in (
        (11, 12, "75.1230000001", bend),
        (12, 11, "75.123", {}),
        (12, 13, "111.2", {"name": "['A Street', 'B Street']"}),
        (13, 12, "130.0", {}),
    ):
        graph.add_edge(u, v, osmid="[1, 2]", length=length, oneway="False", **more)
    nx.write_graphml(graph, path)
    return path


def test_graphml_as_osmnx_writes_it(tmp_path, saved):
    path = osmnx_file(tmp_path / "city.graphml")
    instance = rootspan.read(path, root="10.0001,50", terminals="13")
    assert (instance.root, instance.cost.round(3).tolist()) == ("11", [75.123, 111.2, 130])
    rootspan.solve(instance).write(tmp_path / "design.geojson")
    first = json.loads((tmp_path / "design.geojson").read_text())["features"][0]
    assert first["geometry"]["coordinates"][1] == [10.0005, 49.9999]
    assert rootspan.solve(rootspan.read(path, root=11, redundant="12")).status == "infeasible"
    customers = saved("id,lon,lat\nshop,10.0011,50.0005\n", "shops.csv")
    result = rootspan.solve(rootspan.read(path, root=(10, 50), customers=customers))
    assert result.objective == pytest.approx(75.07 + 55.61 + 7.17, abs=0.05)


def test_arcs_that_differ_by_direction_are_refused():
    graph = nx.DiGraph([("a", "b", {"cost": 1}), ("b", "a", {"cost": 2})])
    with pytest.raises(rootspan.InputError, match="the arc back has other values"):
        rootspan.from_networkx(graph)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<graphml><graph>", "not valid XML: .*line 1"),
        ('<?xml version="1.0"?><gpx/>', "is not GraphML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><graphml/>', "entity declarations"),
        ("<graphml><graph/><graph/></graphml>", "must hold one graph"),
        ('<graphml><graph><node id="a"/><edge source="a" target="b"/></graph></graphml>', "'b' is"),
        ('<graphml><graph><data key="hop_limt">2</data></graph></graphml>', "mean 'hop_limit'"),
    ],
)
def test_bad_graphml(saved, text, message):
    with pytest.raises(rootspan.InputError, match=message):
        rootspan.read(saved(text, "graph.graphml"))


def as_text(instance):
    document = to_document(instance)
    for record in (document, *document["nodes"], *document["edges"], *document.get("demands", ())):
        record |= {key: str(record[key]) for key in ("root", "id", "u", "v") if key in record}
    return json.loads(json.dumps(document), parse_float=lambda text: float(f"{float(text):.13g}"))


@pytest.mark.parametrize("to", ["json", "node-link", "graphml", "xlsx"])
def test_conversion_keeps_everything(tmp_path, town, to):
    instances = [instance_of(draw(seed)) for draw in (tiny, tiny_network) for seed in range(15)]
    instances += [rootspan.generate("OCST", nodes=4), town(force="Park Road", exclude=[0])]
    for instance in instances:
        rootspan.convert(instance, tmp_path / "copy", to=to)
        assert as_text(rootspan.read(tmp_path / "copy")) == as_text(instance)


def test_networkx_reads_what_convert_writes(campus, tmp_path):
    rootspan.convert(campus, tmp_path / "a.graphml")
    rootspan.convert(campus, tmp_path / "a.json", to="node-link")
    linked = nx.node_link_graph(json.loads((tmp_path / "a.json").read_text()), edges="edges")
    for graph in (nx.read_graphml(tmp_path / "a.graphml"), linked):
        assert rootspan.solve(rootspan.from_networkx(graph)).objective == 28


def test_convert_drops_no_constraint_silently(cli, campus, tmp_path):
    for name in ("a.stp", "a.csv"):
        status, _, err = cli("convert", campus, tmp_path / name)
        assert (status, "delay_bound" in err, list(tmp_path.iterdir())) == (2, True, [])
    unlimited = rootspan.solve(rootspan.read(campus, delay_bound=None)).objective
    status, _, err = cli("convert", campus, tmp_path / "a.stp", "--allow-loss")
    assert (status, "delay_bound" in err) == (0, True)
    assert rootspan.solve(rootspan.read(tmp_path / "a.stp")).objective == unlimited
    assert cli("convert", campus, tmp_path / "a.csv", "--allow-loss")[0] == 0
    settings = {"nodes": tmp_path / "a.nodes.csv", "root": "studio", "delay_bound": 12}
    assert rootspan.solve(rootspan.read(tmp_path / "a.csv", **settings)).objective == 28


def test_germany50_as_both_kinds_of_tree(data):
    path = data / "backbones" / "germany50.json"
    cities = {"root": "Frankfurt", "terminals": "Berlin,Hamburg,Muenchen,Koeln"}
    multicast = rootspan.read(path, columns="delay=dist", delay_bound=500, **cities)
    assert rootspan.check(multicast, rootspan.solve(multicast)).delay <= 500
    traffic = rootspan.read(path)
    assert (traffic.problem, len(traffic.demands.u)) == ("communication", 662)
