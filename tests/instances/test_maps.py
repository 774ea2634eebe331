import json
import sys

import networkx as nx
import pyproj
import pytest
from tiny import instance_of
from tiny_networks import tiny_network

import rootspan
from instances.checker.survivable import Survey
from instances.reach import with_reach_checked

GRID = "+proj=aeqd +lon_0=10 +lat_0=60 +ellps=WGS84"
ROOT = "10,60"
STREET = [(0, 0), (100, 0), (200, 0)]


def feature(kind, points, crs="EPSG:4326", **properties):
    """Make a feature of points in metres east and north of the root."""

    def placed(item):
        to = pyproj.Transformer.from_crs(GRID, crs, always_xy=True)
        return list(to.transform(*item)) if isinstance(item, tuple) else list(map(placed, item))

    geometry = {"type": kind, "coordinates": placed(points)}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def line(points, **properties):
    return feature("LineString", points, **properties)


def home(x, y, **properties):
    return feature("Point", (x, y), **properties)


@pytest.fixture
def layer(saved):
    return lambda features, name, **more: saved({"features": features, **more}, name)


@pytest.fixture
def read(layer):
    def run(streets, homes, **keywords):
        keywords = {"customers": layer(homes, "homes.geojson"), "root": ROOT} | keywords
        return rootspan.read(layer(streets, "streets.geojson"), **keywords)

    return run


def best(instance):
    return pytest.approx(rootspan.solve(instance).objective, abs=0.05)


def test_lengths_are_metres_and_drops_meet_the_nearest_street(read):
    instance = read([line(STREET), line([(0, 0), (0, 90)])], [home(150, 20), home(-5, 40)])
    assert best(instance) == 150 + 20 + 40 + 5
    assert rootspan.solve(instance, delay_bound=169).least_delay_bound == pytest.approx(170)


@pytest.mark.parametrize(
    ("side", "tags", "options", "joined"),
    [
        ([(100, -50), (100, 0), (100, 50)], {"highway": "service"}, {}, True),
        ([(130, 0), (130, 50)], {}, {}, True),
        ([(130, 0.3), (130, 50)], {}, {}, True),
        ([(130, 0.3), (130, 50)], {"highway": "service"}, {}, False),
        ([(130, 2), (130, 50)], {}, {}, False),
        ([(130, 2), (130, 50)], {}, {"snap": 3}, True),
        ([(130, -50), (130, 50)], {}, {}, True),
        ([(130, -50), (130, 50)], {"bridge": "no", "layer": 0}, {}, True),
        ([(130, -50), (130, 50)], {"bridge": "yes"}, {}, False),
        ([(130, -50), (130, 50)], {}, {"crossings": "apart"}, False),
        ([(130, -50), (130, 50)], {"highway": "service"}, {}, False),
    ],
)
@pytest.mark.filterwarnings("ignore::instances.errors.InputWarning")
def test_where_streets_meet(read, side, tags, options, joined):
    x = side[0][0]
    instance = read([line(STREET), line(side, **tags)], [home(x, 60)], max_drop=20, **options)
    assert rootspan.solve(instance).objective == (pytest.approx(x + 60, 1e-3) if joined else None)


def test_costs_and_delays_from_properties_and_rates(read):
    streets = [line(STREET[:2], cost=500), line(STREET[1:], cost_per_m="2,5", Latency=8)]
    rates = {"delay_per_metre": 0.01, "drop_cost_per_metre": 3}
    instance = read(streets, [home(150, 10)], **rates)
    assert best(instance) == 500 + 125 + 30
    assert rootspan.check(instance, rootspan.solve(instance)).delay == pytest.approx(1 + 4 + 0.1)
    with pytest.raises(rootspan.InputError, match=r"features\[0\]: Latency is missing"):
        read(streets, [home(150, 10)])


def test_prizes_and_redundancy(read):
    ring = [line([*STREET, (200, 100), (0, 100), (0, 0)])]
    assert best(read(ring, [home(50, -10), home(200, 110, prize=30)])) == 60 + 30
    twice = read(ring, [home(50, -10, redundant=True)])
    assert (twice.problem, best(twice)) == ("survivable", 610)
    assert best(twice.replace(branch_length=60)) == 60


def test_customers_are_not_attached_to_an_excluded_street(read):
    streets = [line(STREET), line([(200, 0), (200, 90)], name="Mill Lane")]
    assert best(read(streets, [home(190, 60)])) == 200 + 60 + 10
    assert best(read(streets, [home(190, 60)], exclude="mill lane")) == 190 + 60
    assert best(read(streets, [home(190, 40)], force="Mill Lane")) == 200 + 90 + 10


@pytest.mark.parametrize("again", [STREET[::-1], [(0, 0), (70, 0), (160, 0)]])
def test_a_street_drawn_twice_is_no_second_route(read, again):
    with pytest.warns(rootspan.InputWarning, match="cannot get two routes"):
        instance = read([line(STREET), line(again)], [home(50, 5, redundant="yes")])
    assert len(instance.u) == len(instance.ids) - 1


@pytest.mark.filterwarnings("ignore::instances.errors.InputWarning")
def test_skipping_drops_just_the_customers_that_no_design_serves():
    skipped = 0
    for seed in range(150):
        instance = instance_of(tiny_network(seed, most_edges=7))
        survey = Survey(instance, range(len(instance.u)))
        lost = [at for at in instance.customers.nonzero()[0] if not survey.service(at)["served"]]
        assert list(with_reach_checked(instance, skip=True).skipped) == lost
        skipped += len(lost)
    assert skipped > 20


def test_existing_lines(read, layer):
    built = layer([line([(0, 0.2), (120, 0.2)])], "built.geojson")
    for settings, problem in (({"root": None}, "survivable"), ({"delay_bound": 999}, "tree")):
        instance = read([line(STREET)], [home(150, 20)], existing=built, **settings)
        assert instance.problem == problem
        assert rootspan.solve(instance).objective == pytest.approx(50, abs=0.3)
    cabinet = layer([home(140, 1)], "cabinet.geojson")
    assert best(read([line(STREET)], [home(150, 20)], existing=cabinet)) == 30


def test_unreachable_customers(cli, layer):
    streets = layer([line(STREET), line([(0, 300), (90, 300)])], "streets.geojson")
    homes = [home(50, 5, id="near"), home(50, 310, id="island"), home(50, -80, id="far")]
    options = ["--customers", layer(homes, "homes.geojson"), "--root", ROOT, "--max-drop", 50]
    status, out, err = cli("solve", streets, *options, "--json")
    assert (status, json.loads(out)["unreachable"]) == (3, ["island", "far"])
    assert "--skip-unreachable" in err
    status, out, _ = cli("solve", streets, *options, "--json", "--skip-unreachable")
    result = json.loads(out)
    assert (status, result["skipped"], round(result["objective"])) == (0, ["island", "far"], 55)


def test_demands_between_customers(read):
    streets = [line(STREET), line([(0, 300), (90, 300)])]
    homes = [home(20, 5, id="a"), home(150, 5, id="b"), home(50, 310, id="c")]
    keywords = {"root": None, "demands": [("a", "b", 2), ("a", "c", 1)]}
    with pytest.raises(rootspan.InputError, match="cannot be reached: 'c'"):
        read(streets, homes, **keywords)
    with pytest.warns(rootspan.InputWarning, match="going on without"):
        assert best(read(streets, homes, skip_unreachable=True, **keywords)) == 2 * 140


def test_layers_as_gis_programs_save_them(layer):
    utm = "EPSG:25832"
    parts = [feature("MultiLineString", [STREET[:2], STREET[1:]], utm), {"geometry": None}]
    for point in (point for part in parts[0]["geometry"]["coordinates"] for point in part):
        point.append(12.5)
    outline = [(140, 10), (160, 10), (160, 30), (140, 30), (140, 10)]
    named = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    for kind, rings in (("Polygon", [outline]), ("MultiPolygon", [[outline]])):
        keywords = {"customers": layer([feature(kind, rings)], "homes.geojson"), "root": ROOT}
        with pytest.warns(rootspan.InputWarning, match=r"features\[1\] has no line"):
            assert best(rootspan.read(layer(parts, "a.geojson", crs=named), **keywords)) == 170
    unnamed = layer(parts[:1], "b.geojson")
    with pytest.raises(rootspan.InputError, match=r"not longitude and latitude.*--crs"):
        rootspan.read(unnamed, **keywords)
    assert best(rootspan.read(unnamed, crs=utm, **keywords)) == 170


@pytest.mark.parametrize(
    ("customer", "keywords", "message"),
    [
        (home(1, 1), {"root": "60,10"}, "longitude first"),
        (home(1, 1, prise=4), {}, "column 'prise' the prize"),
        (home(1, 1, prize="much"), {}, r"features\[0\]: prize must be a number"),
        (home(1, 1), {"customers": None}, "a map needs customers"),
        (home(1e6, 1), {}, "no customer is within 10 km"),
        ({"geometry": None}, {}, "needs a position"),
        ({"geometry": {"type": "Point", "coordinates": [1]}}, {}, "not those of a Point"),
    ],
)
def test_bad_maps(read, customer, keywords, message):
    with pytest.raises(rootspan.InputError, match=message):
        read([line(STREET)], [customer], **keywords)


def test_without_the_extra(town, monkeypatch):
    monkeypatch.delitem(sys.modules, "instances.maps.streets", raising=False)
    monkeypatch.setitem(sys.modules, "pyproj", None)
    with pytest.raises(rootspan.InputError, match=r"rootspan\[maps\]"):
        town()


@pytest.mark.filterwarnings("ignore::instances.errors.InputWarning")
def test_helsinki_agrees_with_its_graph(data):
    folder = data / "streets"
    keywords = {"customers": folder / "helsinki_buildings.geojson", "root": "24.9443,60.1699"}
    keywords |= {"drops": 1, "class_costs": "none", "exclude_classes": "none"}
    graph = nx.read_graphml(folder / "helsinki_streets.graphml")
    instance = rootspan.read(folder / "helsinki_streets.geojson", skip_unreachable=True, **keywords)
    streets = [name not in ("drop line", "source link") for name in instance.edge_names]
    assert instance.length[streets].sum() == pytest.approx(graph.size("length"), rel=0.005)
    ours = nx.MultiGraph(list(zip(instance.u, instance.v, strict=True)))
    assert ours.size() - len(ours) == graph.size() - len(graph)
    # The graph does not say which streets are tunnels, and only the first rules join those.
    keywords = {key: keywords[key] for key in ("customers", "root")} | {"map_rules": 1}
    instance, other = (
        rootspan.read(folder / f"helsinki_streets.{ending}", skip_unreachable=True, **keywords)
        for ending in ("geojson", "graphml")
    )
    results = [rootspan.solve(each, "quick", delay_bound=2000) for each in (instance, other)]
    assert results[0].skipped == results[1].skipped
    assert results[0].objective == pytest.approx(results[1].objective, rel=0.002)


def test_a_layer_without_lines_says_what_it_lacks(examples, town, saved):
    with pytest.raises(rootspan.InputError, match="none of the features are lines; give the str"):
        rootspan.read(homes := examples / "town" / "buildings.geojson", customers=homes)
    with pytest.raises(rootspan.InputError, match="the layer is empty"):
        town(customers=saved({"type": "FeatureCollection", "features": []}))
