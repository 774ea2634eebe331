import csv
import json
import random

import pytest
from tiny import instance_of, objective_of, tiny, trees
from tiny_networks import designs, tiny_network, value_of

import rootspan


def decide(doc, seed):
    """Force and exclude some edges, and return their records."""
    rng = random.Random(seed)
    edges = rng.sample(doc["edges"], min(4, len(doc["edges"])))
    forced, excluded = edges[: rng.choice([0, 1, 1, 2, 3])], edges[3:]
    for key, marked in (("forced", forced), ("excluded", excluded)):
        for edge in marked:
            edge[key] = True
    return forced


def obeys(edges, forced):
    ids = set(map(id, edges))
    return ids.issuperset(map(id, forced)) and not any("excluded" in edge for edge in edges)


def assert_best(doc, values, method):
    values = [float(value) for value in values if value is not None]
    result = rootspan.solve(instance_of(doc), method)
    if not values:
        assert (result.status, bool(result.message)) == ("infeasible", True), doc
        return 0
    best = (max if doc.get("objective") == "prize" else min)(values)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best)), doc
    return 1


@pytest.mark.parametrize("method", ["auto", "flow", "branch-and-price", "layered"])
def test_forced_and_excluded_edges_in_trees(method):
    feasible = 0
    for seed in range(250 if method == "auto" else 80):
        doc = tiny(seed, most_edges=10)
        forced = decide(doc, seed)
        values = [
            objective_of(doc, root, parent)
            for root, parent in trees(doc)
            if obeys([edge for _, edge in parent.values()], forced)
        ]
        feasible += assert_best(doc, values, method)
    assert feasible > 15


@pytest.mark.parametrize("method", ["auto", "flow"])
def test_forced_and_excluded_edges_in_survivable_networks(method):
    feasible = 0
    for seed in range(60):
        doc = tiny_network(seed, most_edges=8)
        forced = decide(doc, seed)
        subsets = ([doc["edges"][at] for at in design] for design in designs(doc))
        values = [value_of(doc, edges) for edges in subsets if obeys(edges, forced)]
        feasible += assert_best(doc, values, method)
    assert feasible > 15


def test_forced_and_excluded_edges_in_communication_trees():
    edges = [("a", "b", 1), ("b", "c", 2), ("a", "c", 4)]
    instance = rootspan.from_edges(edges, demands=[("a", "b", 5), ("a", "c", 1)])
    changes = ({}, {"force": "a:c"}, {"exclude": "b-a"}, {"force": "0,1,2"}, {"exclude": [0, 2]})
    found = [rootspan.solve(instance, **change).objective for change in changes]
    assert found == [8, 9, 34, None, None]


def test_the_checker_and_the_warm_start_know_of_decisions(campus):
    instance = rootspan.read(campus)
    result = rootspan.solve(instance)
    for change, reason in (
        ({"exclude": [("law", "halls")]}, "edge 11 is excluded"),
        ({"force": "gym:south switch"}, "edge 10 is forced"),
    ):
        with pytest.raises(rootspan.DesignError, match=reason):
            rootspan.check(instance.replace(**change), result)
        with pytest.warns(rootspan.InputWarning, match="only as a hint"):
            assert rootspan.solve(instance, warm_start=result, **change).objective > 28


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"force": "a:b"}, "could be edge 0, 1"),
        ({"force": "a:c"}, "not one of the edges"),
        ({"exclude": 3}, "there is no edge 3"),
        ({"force": 2, "exclude": "b:c"}, "both forced and excluded"),
    ],
)
def test_bad_decisions(change, message):
    with pytest.raises(rootspan.InputError, match=message):
        rootspan.from_edges([("a", "b", 1), ("a", "b", 2), ("b", "c", 1)], **change)


@pytest.mark.parametrize(
    ("setting", "text", "values"),
    [
        ("delay_bound", "6:16:2.5", [6, 8.5, 11, 13.5, 16]),
        ("hop_limit", "1:4", [1, 2, 3, 4]),
        ("budget", "30,20,25", [20, 25, 30]),
        ("quota", "12:0:6", [0, 6, 12]),
    ],
)
def test_a_sweep_gives_each_single_result(campus, setting, text, values):
    instance = rootspan.read(campus)
    found = rootspan.sweep(instance, **{setting: text})
    alone = [rootspan.solve(instance, **{setting: value}).objective for value in values]
    assert (found.values, [result.objective for result in found.results]) == (values, alone)
    assert len(set(alone)) > 1


@pytest.mark.filterwarnings("error")
def test_each_point_starts_from_its_tighter_neighbour(campus, monkeypatch):
    from rootspan.solving import solve as solving

    starts, solve = [], solving.solve

    def spy(instance, method, warm_start, **keywords):
        starts.append((keywords["quota"], warm_start and warm_start.instance.quota))
        return solve(instance, method, warm_start=warm_start, **keywords)

    monkeypatch.setattr(solving, "solve", spy)
    rootspan.sweep(rootspan.read(campus), quota=range(0, 20, 6))
    assert starts == [(18, None), (12, None), (6, 12), (0, 6)]


def test_sweep_on_the_command_line(cli, campus, saved, tmp_path):
    outputs = ["-o", tmp_path / "t.csv", "--plot", tmp_path / "t.svg"]
    status, out, _ = cli("sweep", campus, "--delay-bound", "4:12:4", "--budget", 99, *outputs)
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert (status, out.count("\n"), rows[0]["status"]) == (0, 4, "infeasible")
    assert (rows[2]["delay_bound"], rows[2]["objective"]) == ("12", "28")
    assert "Infeasible" in (tmp_path / "t.svg").read_text()
    ring = saved("from,to,length\na,b,5\nb,c,5\nc,a,5\n", "ring.csv")
    options = "--root", "a", "--terminals", "b", "--redundant", "b", "--branch-length", "0:5:5"
    points = json.loads(cli("sweep", ring, *options, "--json")[1])["points"]
    assert [point["objective"] for point in points] == [15, 5]
    assert cli("sweep", campus, "--delay-bound", "1,2")[0] == 3
    for bad in ("1:9:0", "0:1e12:1", "a:b", "5", "nan:3", "-1,2"):
        status, out, err = cli("sweep", campus, "--delay-bound", bad)
        assert (status, out, err.count("\n")) == (2, "", 1), bad


def test_names_are_found_however_their_accents_are_stored():
    edges = [{"from": "hub", "to": "cafe\u0301", "cost": 1, "name": "Alle\u0301e"}]
    instance = rootspan.from_edges(edges, root="caf\u00e9", force="All\u00e9e")
    assert instance.root == "cafe\u0301"
    assert instance.forced.tolist() == [True]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Markt Street", "did you mean 'Market Street'"),
        ("clinic:scool", "there is no node 'scool'"),
        ("clinic:fire station", "none joins these two nodes"),
        ("xyz", "give two nodes as A:B"),
    ],
)
def test_an_unknown_edge_is_explained(town, name, cause):
    with pytest.raises(rootspan.InputError, match=f"not one of the edges; {cause}"):
        town(exclude=name)
