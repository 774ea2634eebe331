"""One real use of each library. `.ci/lowest --short` runs this file on their lowest versions.

It solves only trees, which spares it the compilation of the other problems' kernels.
"""

import json

import networkx as nx
import pytest

import rootspan


@pytest.mark.parametrize(
    ("method", "work"), [("branch-and-price", "columns"), ("layered", "nodes"), ("flow", None)]
)
def test_highs_and_scip_prove_what_the_portfolio_does(method, work):
    instance = rootspan.generate("E30", nodes=12, seed=2, delay_bound=40)
    options = {"no_fixing": True} if work else {}
    result = rootspan.solve(instance, method, **options)
    assert (result.status, result.objective) == ("optimal", rootspan.solve(instance).objective)
    assert work is None or result.statistics[work] > 0


@pytest.mark.parametrize("ending", ["mps", "lp"])
def test_a_model_is_exported(campus, tmp_path, ending):
    rootspan.export(rootspan.read(campus), tmp_path / f"model.{ending}")
    assert "build_0" in (tmp_path / f"model.{ending}").read_text()


def test_a_map_becomes_every_output(cli, examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town = examples / "town"
    arguments = [town / "streets.geojson", "--customers", town / "buildings.geojson"]
    arguments += ["--root", "10.0078,52.0023", "--snap", 1, "--crossings", "join"]
    outputs = [
        "a.json",
        "a.geojson",
        "a.gpkg",
        "a.kmz",
        "a.xlsx",
        "a.graphml",
        "a.html",
        "a.png",
        "a.svg",
        "a.pdf",
    ]
    options = [word for name in outputs for word in ("-o", name)]
    assert cli("solve", *arguments, *options, "--state", "a.state", "--progress")[0] == 0
    assert all((tmp_path / name).stat().st_size for name in [*outputs, "a.state"])
    assert cli("check", *arguments, "a.json")[0] == 0


def test_an_extract_becomes_a_geopackage_and_a_geodataframe(examples, tmp_path):
    result = rootspan.solve(rootspan.read(examples / "hamlet.osm", root="10.1,52.1"))
    result.write(tmp_path / "a.gpkg")
    homes = result.to_geodataframe("customers")[["id", "geometry"]].to_crs(25832)
    homes.to_file(tmp_path / "homes.shp")
    for customers in (homes, tmp_path / "homes.shp"):
        instance = rootspan.read(examples / "hamlet.osm", customers=customers, root="10.1,52.1")
        assert rootspan.solve(instance).objective == pytest.approx(result.objective, abs=0.1)
    again = rootspan.read(tmp_path / "a.gpkg", layer="sources")
    assert again.ids == ("root",)


@pytest.mark.parametrize("ending", ["xlsx", "graphml"])
def test_an_instance_comes_back_from_a_workbook_and_a_graph(campus, tmp_path, ending):
    rootspan.convert(campus, tmp_path / f"campus.{ending}")
    result = rootspan.solve(rootspan.read(tmp_path / f"campus.{ending}"))
    assert (result.objective, nx.is_tree(result.to_networkx())) == (28, True)


def test_progress_is_drawn_on_a_terminal(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    rootspan.write(rootspan.generate("E100", nodes=100), tmp_path / "hard.json")
    arguments = "--method", "grasp", "--time-limit", 0.3, "--progress", "--json"
    _, out, err = cli("solve", tmp_path / "hard.json", *arguments)
    assert (json.loads(out)["method"], "\x1b[" in err) == ("grasp", True)


def test_an_experiment_runs_on_a_cluster(saved, campus, tmp_path):
    import distributed

    plan = saved(f"instances = '{campus}'", "plan.toml")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, local_directory=tmp_path, **local
    ) as cluster:
        found = rootspan.bench(plan, scheduler=cluster.scheduler_address, plot=tmp_path / "a.svg")
    assert [row.objective for row in found.rows] == [28]
