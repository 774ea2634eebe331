"""A plan to hand on: map layers, and the bill of quantities."""

import json
import zipfile
from xml.etree import ElementTree

import openpyxl
import pyogrio
import pytest
import shapely
from map_files import CRS, at, line, placed, point, save

import rootspan
from rootspan.outputs.summary import summary

pytestmark = pytest.mark.filterwarnings("ignore::instances.errors.InputWarning")
NAME = "<b>Mill & Co</b>"


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    streets = [line((0, 0), (30, 40), (900, 40), name=NAME), line((0, 400), (50, 400))]
    homes = [point(100, 50, id="a", demand=2), point(130, 30, id="b", demand=1)]
    homes += [point(850, 60, id=NAME, demand=1), point(500, 50, id="poor", demand=1, prize=5)]
    homes += [point(20, 410, id="island", demand=1), point(400, 290, id="far", demand=1)]
    plants = [point(0, -10, id="west", opening_cost=100), point(900, 40, id="east")]
    (folder / "cables.csv").write_text("name,capacity,cost (EUR/m)\nthin,2,1\nthick,9,2\n")
    instance = rootspan.read(
        save(folder / "streets.gpkg", streets),
        customers=save(folder / "homes.gpkg", homes, "EPSG:4326"),
        sources=save(folder / "plants.gpkg", plants),
        cables=folder / "cables.csv",
        max_drop=50,
        skip_unreachable=True,
    )
    return rootspan.solve(instance)


def test_a_geopackage_has_the_whole_plan_in_the_inputs_system(plan, tmp_path):
    plan.write(file := tmp_path / "plan.gpkg")
    plan.write(file)
    layers = {name: pyogrio.read_dataframe(file, name) for name, _ in pyogrio.list_layers(file)}
    edges, customers, sources, left_out = layers.values()
    assert {layer.crs.to_string() for layer in layers.values()} == {CRS}
    assert edges["index"].tolist() == [edge["index"] for edge in plan.edges]
    assert (edges.load.tolist(), edges.cable.tolist()) == (plan.loads, plan.cables)
    assert edges.cost.sum() + 100 == pytest.approx(plan.cost)
    assert edges["length"].tolist() == pytest.approx(edges.geometry.length.tolist(), abs=0.02)
    assert edges.distance(shapely.Point(placed((30, 40))[0])).min() < 0.001
    assert edges.groupby(["source", "kind"])["length"].sum().round().to_dict() == {
        ("east", "drop"): 20,
        ("east", "trunk"): 50,
        ("west", "drop"): 20,
        ("west", "trunk"): 160,
    }
    served = customers[customers.served]
    routes = list(zip(served.id, served.source, served.route_length.round(), strict=True))
    assert routes == [("a", "west", 140), ("b", "west", 170), (NAME, "east", 70)]
    assert sources[["id", "customers", "load"]].values.tolist() == [["west", 2, 3], ["east", 1, 1]]
    assert dict(zip(left_out.id, left_out.reason, strict=True)) == {
        "poor": "its prize does not pay for it within the limits",
        "island": "its street is cut off from the network",
        "far": "it is too far from every street",
    }


def test_a_kmz_has_it_in_longitude_and_latitude(plan, tmp_path):
    plan.write(file := tmp_path / "plan.kmz")
    top = ElementTree.fromstring(zipfile.ZipFile(file).read("doc.kml"))
    folders = {each.findtext("{*}name"): each for each in top.iterfind("*/{*}Document")}
    assert list(folders) == ["edges", "customers", "sources", "left_out"]
    assert NAME in [each.text for each in folders["customers"].iterfind(".//{*}name")]
    assert len({each.text for each in folders["edges"].iterfind(".//{*}styleUrl")}) == 2
    place = folders["sources"].findtext(".//{*}coordinates").split(",")
    assert list(map(float, place)) == pytest.approx(placed((0, -10), "EPSG:4326")[0], abs=1e-7)
    if "LIBKML" in pyogrio.list_drivers():
        edges = pyogrio.read_dataframe(file, "edges")
        assert (edges.load.tolist(), edges.cable.tolist()) == (plan.loads, plan.cables)
        assert NAME in pyogrio.read_dataframe(file, "customers").node_id.tolist()


def test_the_bill_of_quantities(plan, tmp_path):
    plan.write(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    header, *rows = book["quantities"].values
    assert header == (
        "source",
        "kind",
        "cable",
        "edges",
        "length",
        "length_unit",
        "cost",
        "cost_unit",
    )
    assert [(*row[:3], row[4] and round(row[4]), round(row[6])) for row in rows] == [
        ("west", "trunk", "thin", 30, 30),
        ("west", "trunk", "thick", 130, 260),
        ("west", "drop", "thin", 20, 20),
        ("west", "opening", None, None, 100),
        ("east", "trunk", "thin", 50, 50),
        ("east", "drop", "thin", 20, 20),
        (None, "total", None, 250, 480),
    ]
    assert (rows[-1][5], rows[-1][6], rows[-1][7]) == ("m", pytest.approx(plan.cost), "EUR")
    assert book["left out"].max_row == 4
    lines = [" ".join(each.split()) for each in summary(plan.instance, plan).splitlines()]
    assert any(each.startswith("west trunk thick 2 130") and "EUR" in each for each in lines)
    assert "1: it is too far from every street" in lines


@pytest.mark.parametrize(
    ("keywords", "reason"),
    [
        ({"skip_unreachable": True}, "its street is cut off from the network"),
        ({}, "its street is cut off from the network"),
        ({"max_drop": 500, "delay_bound": 99}, "it cannot be reached within the limits"),
        ({"max_drop": 500, "redundant": "b"}, "it cannot get two routes within its branch length"),
        ({"demands": [("a", "b", 1)], "root": None, "skip_unreachable": True}, None),
    ],
)
def test_why_a_customer_is_left_out(tmp_path, keywords, reason):
    streets = save(tmp_path / "s.geojson", [line((0, 0), (90, 0)), line((0, 300), (50, 300))])
    homes = save(tmp_path / "h.geojson", [point(50, 5, id="a"), point(20, 310, id="b")])
    result = rootspan.solve(
        rootspan.read(streets, customers=homes, **{"root": at(0, 0)} | keywords)
    )
    result.write(tmp_path / "plan.gpkg")
    result.write(tmp_path / "plan.kmz")
    lost = pyogrio.read_dataframe(tmp_path / "plan.gpkg", "left_out").set_index("id")
    assert lost.reason["b"] == (reason or "it is cut off from the network")


def test_points_on_a_plane_make_a_geopackage_but_no_kmz(cli, examples, tmp_path):
    farm = "solve", examples / "wind-farm" / "sites.csv"
    assert cli(*farm, "-o", tmp_path / "a.gpkg")[0] == 0
    assert len(pyogrio.read_dataframe(tmp_path / "a.gpkg", "customers")) == 20
    status, out, err = cli(*farm, "-o", tmp_path / "a.kmz")
    assert (status, out, "name it with --crs" in err) == (2, "", True)


def test_the_district_reads_back_whole(cli, data, tmp_path):
    folder, file = data / "gis" / "district", tmp_path / "plan.gpkg"
    options = "--customers", folder / "sinks.gpkg", "--sources", folder / "source.gpkg"
    out = cli("solve", folder / "roads.gpkg", *options, "--gap", 0.1, "--json", "-o", file)[1]
    edges = pyogrio.read_dataframe(file, "edges")
    assert (edges.kind == "drop").sum() == 200
    assert edges.cost.sum() == pytest.approx(json.loads(out)["objective"])


def test_a_geopackage_that_is_being_edited_is_left_alone(plan, tmp_path):
    (tmp_path / "plan.gpkg-wal").write_text("edits")
    with pytest.raises(rootspan.InputError, match="another program has it open"):
        plan.write(tmp_path / "plan.gpkg")
