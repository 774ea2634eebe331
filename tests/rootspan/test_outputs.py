import csv
import dataclasses
import json
import shutil

import networkx as nx
import openpyxl
import pytest
from matplotlib.figure import Figure

import rootspan
from rootspan.outputs.summary import summary, trade_off

NAMES = ["</script><script>window.ran=1</script>", "=SUM(1)", "<img src=x onerror=ran=1>", "$\\x$"]


@pytest.fixture(scope="module")
def odd():
    edges = [(NAMES[0], name, 1) for name in NAMES[1:]]
    return rootspan.solve(rootspan.from_edges(edges, root=NAMES[0], name=NAMES[2]))


def test_one_command_writes_every_output(cli, examples, tmp_path):
    files = [tmp_path / f"design.{end}" for end in ("json", "geojson", "csv", "graphml", "xlsx")]
    options = [part for file in files for part in ("-o", file)]
    options += ["--report", tmp_path / "a.html", "--plot", tmp_path / "a.png"]
    options += ["--customers", examples / "town" / "buildings.geojson", "--root", "10.0078,52.0023"]
    assert cli("solve", examples / "town" / "streets.geojson", *options)[0] == 0
    result = json.loads(files[0].read_text())
    features = json.loads(files[1].read_text())["features"]
    graph, book = nx.read_graphml(files[3]), openpyxl.load_workbook(files[4])
    header, *rows = book["edges"].values
    for records in (
        [each["properties"] for each in features if each["geometry"]["type"] == "LineString"],
        list(csv.DictReader(files[2].read_text().splitlines())),
        [record for *_, record in graph.edges(data=True)],
        [dict(zip(header, row, strict=True)) for row in rows],
    ):
        assert sorted(int(r["index"]) for r in records) == [e["index"] for e in result["edges"]]
        assert sum(float(record["cost"]) for record in records) == pytest.approx(result["cost"])
    roles = {each["properties"].get("role") for each in features}
    assert nx.is_tree(graph)
    assert roles == {None, "root", "served", "unserved"}
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_impossible_outputs_are_refused_before_the_solve(cli, campus, tmp_path, monkeypatch):
    monkeypatch.setattr(rootspan, "solve", None, raising=False)
    for options, message in (
        (["-o", tmp_path / "a.geojson"], "needs coordinates"),
        (["-o", tmp_path / "a.shp"], "cannot be written as shp"),
        (["--plot", tmp_path / "a.txt"], "must end in .png"),
        (["--report", campus], "is an input file"),
        (["--report", tmp_path / "a", "-o", tmp_path / "a"], "two outputs"),
    ):
        status, _, err = cli("solve", campus, *options)
        assert (status, message in err) == (2, True)


def test_projected_coordinates_become_longitude_and_latitude(tmp_path):
    nodes = [{"id": "a", "x": 500_000, "y": 0}, {"id": "b", "x": 500_000, "y": 110_530}]
    instance = rootspan.from_edges([("a", "b", 1)], nodes=nodes, crs="EPSG:32632")
    rootspan.solve(instance).write(tmp_path / "a.geojson")
    line = json.loads((tmp_path / "a.geojson").read_text())["features"][0]["geometry"]
    assert line["coordinates"] == [[9, 0], [9, pytest.approx(1, abs=1e-4)]]


def test_names_stay_text(odd, tmp_path):
    for ending in ("csv", "xlsx", "graphml", "svg"):
        odd.write(tmp_path / f"a.{ending}")
    assert ",'=SUM(1)," in (tmp_path / "a.csv").read_text()
    assert rootspan.read(tmp_path / "a.csv").ids == tuple(NAMES)
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx")["edges"]["C2"]
    assert (cell.value, cell.data_type) == ("=SUM(1)", "s")
    assert list(nx.read_graphml(tmp_path / "a.graphml")) == NAMES


@pytest.mark.parametrize("ending", ["csv", "xlsx", "graphml", "html", "png"])
def test_a_failed_write_leaves_the_old_file(odd, tmp_path, monkeypatch, ending):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / f"kept.{ending}").write_text("old")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(rootspan.InputError, match="No space"):
        odd.write(tmp_path / f"kept.{ending}")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_plot_draws_on_the_given_axes(campus):
    result, ax = rootspan.solve(rootspan.read(campus)), Figure().subplots()
    assert result.plot(ax) is ax
    drawn = {each.get_label(): each for each in ax.collections}
    assert len(drawn["Built"].get_segments()) == len(result.edges)
    assert [len(drawn[role].get_offsets()) for role in ("Root", "Not served")] == [1, 1]


def test_the_history_closes_in_on_the_result(hard):
    result = rootspan.solve(hard, "quick")
    times, designs, bounds = zip(*result.history, strict=True)
    designs = [design for design in designs if design is not None]
    assert result.history[-1] == (result.seconds, result.objective, result.bound)
    assert (sorted(times), sorted(bounds)) == (list(times), list(bounds))
    assert sorted(designs, reverse=True) == designs
    assert designs[0] > designs[-1]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=["--no-sandbox"])


@pytest.fixture
def opened(browser, tmp_path):
    """Return what opens a result's report. The page must raise no error and fetch nothing."""
    page, faults = browser.new_page(viewport={"width": 1300, "height": 1000}, offline=True), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda sent: sent.url.endswith("report.html") or faults.append(sent.url))

    def show(result):
        result.report(tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield show
    page.close()
    assert not faults


def spot(page, result, name):
    box = page.locator("#map").bounding_box()
    x, y = page.evaluate("(node) => map.screen(node)", result.instance.ids.index(name))
    return box["x"] + x, box["y"] + y


def routes(page):
    paths = page.locator("#route path[data-edges]").all()
    return [list(map(int, path.get_attribute("data-edges").split())) for path in paths]


def test_the_page_pans_zooms_and_shows_a_route(opened, campus):
    result = rootspan.solve(rootspan.read(campus))
    page = opened(result)
    assert "serves 5 of 6 customers and costs 25" in page.inner_text("#verdict")
    assert page.locator("#edges tbody tr").count() == 7
    assert page.locator("#convergence .series").count() == 2
    (x, y), (far, _) = spot(page, result, "law"), spot(page, result, "physics")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 40, y + 30)
    page.mouse.up()
    assert (spot(page, result, "law"), routes(page)) == (pytest.approx((x - 40, y + 30), abs=1), [])
    before = page.get_attribute("#world", "transform")
    page.mouse.wheel(0, -300)
    page.locator(f"#world:not([transform='{before}'])").wait_for()
    assert abs(spot(page, result, "physics")[0] - (x - 40)) > 1.5 * abs(far - x)
    page.mouse.click(*spot(page, result, "law"))
    assert routes(page) == [[0, 3, 9]]
    assert "studio → north switch → south switch → law" in page.inner_text("#selection")


def test_the_page_shows_both_routes_of_a_redundant_customer(opened, town):
    result = rootspan.solve(town(redundant="clinic"), "quick")
    page = opened(result)
    page.fill("#customers input", "CLINIC")
    page.click("#customers tbody tr")
    record = next(each for each in result.customers if each["id"] == "clinic")
    assert routes(page) == [path["edges"] for path in (*record["paths"], record["branch_line"])]
    layers = [f"#design .{role} path" for role in ("ring", "line", "root", "served", "unserved")]
    assert len({page.locator(each).first.get_attribute("stroke") for each in layers}) == 5


def test_the_page_of_a_communication_tree(opened):
    edges = [("a", "b", 1), ("b", "c", 1), ("b", "d", 1)]
    result = rootspan.solve(rootspan.from_edges(edges, demands=[("c", "d", 4)]))
    page = opened(result)
    page.mouse.click(*spot(page, result, "d"))
    assert sorted(routes(page)[0]) == [1, 2]


def test_the_page_at_two_thousand_nodes_without_coordinates(opened):
    graph = nx.random_labeled_tree(2000, seed=1)
    page = opened(rootspan.solve(rootspan.from_networkx(graph, root=0, columns={"cost": 1})))
    assert len(set(page.evaluate("Object.values(data.points).map(String)"))) == 2000
    page.click("#customers button")
    assert page.locator("#customers tbody tr").count() == 1999


def test_the_page_keeps_names_as_text(opened, odd):
    page = opened(odd)
    page.click("#customers tbody tr:nth-child(2)")
    assert (page.title(), page.inner_text("#selection h3")) == (NAMES[2], NAMES[2])
    assert NAMES[0] in page.inner_text("#edges")
    assert (page.evaluate("window.ran"), page.locator("img").count()) == (None, 0)


def test_the_page_explains_a_missing_design(opened, campus):
    page = opened(rootspan.solve(rootspan.read(campus, delay_bound=4)))
    assert "least delay bound that would do is 7" in page.inner_text("#verdict")
    assert "Cannot be reached" in page.inner_text("#legend")


def test_an_open_gap_is_never_printed_as_none(campus):
    instance = rootspan.read(campus)
    result = dataclasses.replace(rootspan.solve(instance), status="feasible", gap=2e-5)
    assert "(gap 0.01%)" in summary(instance, result)
    rows = rootspan.Sweep(instance, "delay_bound", [12], [result]).rows()
    assert "0.01%" in trade_off(instance, rows)


@pytest.mark.filterwarnings("ignore::instances.errors.InputWarning")
def test_the_page_has_the_bill_of_quantities_and_who_was_left_out(opened, examples):
    cables = [(NAMES[2], 8, 1), ("thick", 99, 2)]
    keywords = {"root": "10.1,52.1", "max_drop": 21, "skip_unreachable": True, "cables": cables}
    result = rootspan.solve(rootspan.read(examples / "hamlet.osm", **keywords), gap=0.5)
    page = opened(result)
    rows = [row.split("\t") for row in page.locator("#quantities tbody tr").all_inner_texts()]
    kinds = [("trunk", NAMES[2]), ("trunk", "thick"), ("drop", NAMES[2]), ("total", "")]
    assert [tuple(row[1:3]) for row in rows] == kinds
    assert (rows[-1][3], rows[-1][4][-2:]) == (str(len(result.edges)), " m")
    assert page.locator("#left-out tbody tr").count() == len(result.skipped) > 0
    assert "too far from every street" in page.inner_text("#left-out")
    layers = [page.locator(f"#design .cable-{rank} path").first for rank in (0, 1)]
    assert len({layer.get_attribute("stroke") for layer in layers}) == 2
    assert (page.evaluate("window.ran"), page.locator("img").count()) == (None, 0)


def test_a_figure_is_written_as_a_pdf(cli, campus, tmp_path):
    assert cli("solve", campus, "-o", tmp_path / "design.pdf")[0] == 0
    assert (tmp_path / "design.pdf").read_bytes().startswith(b"%PDF")
