"""Communication problems as users meet them: files, options, the checker and the command line."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from tiny_traffic import as_result

import rootspan

OFFICES = Path(__file__).parents[2] / "examples" / "offices.json"
MATRICES = "3\n0 1 5\n1 0 2\n5 2 0\n0 4 1\n0 0 3\n2 0 0\n"
NODE_LINK = {
    "directed": False,
    "graph": {"name": "line", "demands": {"1": {"3": 2.5}, "3": {"1": 1}}},
    "nodes": [{"id": 1, "pos": [-3, 4]}, {"id": 2}, {"id": 3, "colour": "red"}],
    "edges": [{"source": 1, "target": 2, "dist": 0}, {"source": 2, "target": 3, "dist": 2}],
}


def test_solve_and_check_from_the_command_line(cli, tmp_path):
    status, output, _ = cli("solve", OFFICES, "-o", tmp_path / "result.json")
    assert status == 0
    assert "plant - depot  carries 16" in output
    result = json.loads((tmp_path / "result.json").read_text())
    cost = rootspan.read(OFFICES).cost[[edge["index"] for edge in result["edges"]]]
    assert result["objective"] == cost @ result["traffic"]
    assert cli("check", OFFICES, tmp_path / "result.json")[0] == 0


@pytest.mark.parametrize("family", ["OCST", "OCST-plane", "OCST-sparse"])
def test_generated_instances_are_seeded_and_survive_a_round_trip(family, tmp_path):
    rootspan.write(rootspan.generate(family, nodes=20, terminals=9, seed=1), tmp_path / "a.json")
    read = rootspan.read(tmp_path / "a.json")
    same, other = (rootspan.generate(family, nodes=20, terminals=9, seed=seed) for seed in (1, 2))
    assert all(
        map(np.array_equal, (read.cost, *read.demands), (same.cost, *same.demands), strict=False)
    )
    assert not np.array_equal(read.cost, other.cost)
    assert len({*read.demands.u, *read.demands.v}) <= 9
    assert rootspan.solve(read, "vnd").status != "infeasible"


def test_two_matrices_count_demands_on_both_sides_of_the_diagonal(saved):
    assert rootspan.solve(rootspan.read(saved(MATRICES))).objective == 4 * 1 + 3 * 3 + 3 * 2
    assert rootspan.read(saved("2\n0 1 5\n1 0 2\n5 2 0\n")).problem == "tree"


def test_node_link(saved, cli):
    instance = rootspan.read(saved(NODE_LINK), problem="communication")
    assert (instance.ids, instance.x[0], instance.name) == ((1, 2, 3), -3, "line")
    assert rootspan.solve(instance).traffic == [3.5, 3.5]
    assert cli("solve", saved(NODE_LINK), "--problem", "communication")[0] == 0
    with pytest.warns(rootspan.InputWarning, match="no demands"):
        rootspan.read(saved(NODE_LINK | {"graph": {}}), problem="communication")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MATRICES[:-3], "are 18 entries, but the file has 17"),
        (MATRICES.replace("4", "-4"), "line 5: a demand must not be negative"),
        (NODE_LINK | {"graph": {"demands": {"1": {"9": 1}}}}, "'9' is not one of the nodes"),
        (NODE_LINK | {"edges": [{"source": 1, "target": 2}]}, "dist"),
        (json.loads(OFFICES.read_text()) | {"root": "head"}, "does not apply to communication"),
        (json.loads(OFFICES.read_text()) | {"demands": [{"u": "lab", "v": "lab"}]}, "no 'amount'"),
        ("2\n0 1 5\n1 0 2\n5 2 0\n", "this is a tree problem"),
    ],
)
def test_bad_files(saved, content, message):
    with pytest.raises(rootspan.InputError, match=message):
        rootspan.read(saved(content), problem="communication")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "alf"}, "does not solve communication"),
        ({"formulation": "directed"}, "unknown formulation"),
        ({"method": "flow", "formulation": "tree"}, "applies to branch-and-price"),
        ({"method": "quick", "all_rows": True}, "applies to branch-and-price"),
        ({"delay_bound": 3}, "does not apply"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(rootspan.InputError, match=message):
        rootspan.solve(rootspan.read(OFFICES), **options)


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([0, 1, 2, 3], "'depot' is not connected"),
        ([0, 1, 2, 3, 4], "closes a cycle"),
        ([1, 2, 3, 4, 5], "edge 0 .*is not in the design"),
        ([0, 1, 2, 3, 5], "the objective is"),
    ],
)
def test_the_checker_gives_its_reason(edges, message):
    instance = dataclasses.replace(rootspan.read(OFFICES), forced=np.arange(9) == 0)
    with pytest.raises(rootspan.DesignError, match=message):
        rootspan.check(instance, as_result(edges))


def test_a_disconnected_graph_names_what_is_apart(saved):
    document = NODE_LINK | {"edges": NODE_LINK["edges"][1:]}
    result = rootspan.solve(rootspan.read(saved(document), problem="communication"))
    assert (result.status, result.unreachable) == ("infeasible", [1])


def test_public_files_read(data):
    for path in (data / "ocst").glob("*.txt"):
        assert rootspan.read(path).demands.amount.any()
    polska = rootspan.read(data / "backbones" / "polska.json", problem="communication")
    assert rootspan.solve(polska).objective == rootspan.solve(polska, "flow").objective
