import json
import math

import pytest
from tiny import document, instance_of, tiny

import rootspan
from instances.formats.native import to_document

STP = """33D32945 STP File, STP Format Version 1.0
SECTION Comment
Name "three in a row"
END
SECTION Graph
Nodes 3
Edges 2
E 1 2 4
E 2 3 2.5
END
SECTION Terminals
Terminals 2
T 1
T 3
END
EOF
"""
NODES = [{"id": "a"}, {"id": 7, "required": True}]
EDGE = {"u": "a", "v": 7, "cost": 1, "delay": 2}


def test_json_round_trip(tmp_path):
    for seed in range(60):
        instance = instance_of(tiny(seed))
        rootspan.write(instance, tmp_path / "copy.json")
        copy = rootspan.read(tmp_path / "copy.json")
        assert to_document(copy) == to_document(instance)
        assert copy.cost.tolist() == [edge["cost"] for edge in tiny(seed)["edges"]]


@pytest.mark.parametrize(
    "text", [STP, json.dumps(document(NODES, [EDGE]), indent=1), "2\n0 1 2\n1 0\n3 2 3 0\n"]
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(saved, text, encoding):
    variant = saved((text.replace("\n", " \r\n") + "\r\n").encode(encoding), "variant")
    assert to_document(rootspan.read(variant)) == to_document(rootspan.read(saved(text)))


def test_stp_quirks(saved):
    quirky = (
        STP.lower().replace(" 2 ", "\t2\t").replace("eof", "").replace("end\n", "# note\n\nend\n")
    )
    assert to_document(rootspan.read(saved(quirky))) == to_document(rootspan.read(saved(STP)))


def test_stp_dialects(saved):
    graph = STP[: STP.index("END\nSECTION Terminals")]
    rooted = rootspan.read(
        saved(graph + "END\nSECTION Terminals\nTerminals 2\nRootP 2\nTP 3 1.5\nEND")
    )
    assert (rooted.root, rooted.prize.tolist(), rooted.objective) == (
        2,
        [0, 0, 1.5],
        "cost+penalty",
    )
    revenue = (
        "Root 1\nBudget 5\nHopLimit 2\nEND\nSECTION ProfitableVertices\nPV 1 2\nPV 2 3\nPV 3 9\nEND"
    )
    instance = rootspan.read(saved(graph + revenue))
    assert (instance.budget, instance.hop_limit, instance.objective) == (5, 2, "prize")
    assert rootspan.solve(instance).objective == 5


def test_matrix_has_its_root_last_and_warns_of_asymmetry(saved):
    with pytest.warns(rootspan.InputWarning, match="asymmetric in 1 pairs"):
        instance = rootspan.read(saved("2\n0 1 2\n1 0 3\n2 4 0\n"), hop_limit=1)
    assert (instance.root, rootspan.solve(instance).objective) == (3, 5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("{", "line 1, column 2"),
        ("hello", "not Rootspan JSON"),
        (document(NODES, [EDGE | {"cost": -1}]), r"edges\[0\].cost must not be negative"),
        (document(NODES, [EDGE | {"delay": math.nan}]), r"edges\[0\].delay must be a number"),
        (document(NODES, [EDGE | {"cost": math.inf}]), "must be finite"),
        (document(NODES, [EDGE | {"cost": "1"}]), "must be a number"),
        (document(NODES, [EDGE | {"v": "7"}]), r"edges\[0\].v: '7' is not one of the nodes"),
        (document(NODES, [EDGE | {"dealy": 1}]), "did you mean 'delay'"),
        (document(NODES * 2, []), "id 'a' is used twice"),
        (document(NODES, [EDGE], root="b"), "root 'b' is not"),
        (document(NODES, [EDGE], delay_bound=3), "needs a root"),
        (document(NODES, [EDGE | {"delay": None}], root="a", delay_bound=3), "has no delay"),
        (document(NODES, [EDGE], version=2), "version is 2"),
        (document(NODES, [EDGE], constraints=[{"sum": "edges", "of": "w", "min": 1}]), "takes max"),
        (STP.replace("E 2 3", "E 2 4"), "line 9: node 4 is not among"),
        (STP.replace("2.5", "2,5"), "line 9: .*with a point"),
        (STP.replace("E 1 2 4\n", ""), "2 edges are declared, but 1"),
        (STP.replace("Nodes 3", "Nodes 1000000000"), "more than the limit"),
        (STP.replace("E 1", "A 1"), "directed arcs"),
        ("2\n0 1 2\n1 0\n", "has 9 entries, but the file has 5"),
    ],
)
def test_bad_files_name_the_place_and_the_cause(saved, content, message):
    path = saved(content)
    with pytest.raises(rootspan.InputError, match=message) as error:
        rootspan.read(path)
    assert str(error.value).startswith(path)


def test_a_failed_write_leaves_the_old_file(tmp_path, campus, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "kept.json").write_text("old")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(rootspan.InputError, match="No space"):
        rootspan.write(rootspan.read(campus), tmp_path / "kept.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"encoding": 5}, "encoding must be a string, not 5"),
        ({"encoding": "undefined"}, "there is no encoding 'undefined'"),
        ({"sheet": 0}, "sheet must be a string, not 0"),
        ({"constraints": 5}, "constraints must be a rule or a list, not 5"),
        ({"skip_unreachable": "no"}, "skip_unreachable must be True or False, not 'no'"),
    ],
)
@pytest.mark.parametrize("name", ["campus.json", "campus/edges.csv"])
def test_a_keyword_of_the_wrong_type_is_bad_input(examples, name, keywords, message):
    with pytest.raises(rootspan.InputError, match=f"{name}: {message}"):
        rootspan.read(examples / name, **keywords)


@pytest.mark.parametrize("path", [5, None, "", "a\0b"])
def test_what_cannot_name_a_file_is_bad_input(campus, path):
    instance = rootspan.read(campus)
    result = rootspan.solve(instance)
    for use in (
        rootspan.read,
        result.write,
        result.report,
        lambda path: rootspan.write(instance, path),
        lambda path: rootspan.convert(instance, path),
    ):
        with pytest.raises(rootspan.InputError, match="expected the name of a file"):
            use(path)


def test_a_path_is_no_instance(campus, tmp_path):
    other = tmp_path / "other.json"
    for name, more in {"write": [other], "check": [other], "solve": [], "add_delays": []}.items():
        with pytest.raises(rootspan.InputError, match=f"{name} needs an instance"):
            getattr(rootspan, name)(campus, *more)


def test_a_name_too_long_for_the_disk_is_bad_input(campus, tmp_path):
    with pytest.raises(rootspan.InputError, match=r"cannot be written: .*too long"):
        rootspan.solve(rootspan.read(campus), state=tmp_path / ("x" * 300))


def test_the_root_of_a_json_file_may_be_a_point(saved):
    nodes = [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 4, "y": 0, "name": "1,0"}]
    path = saved(document(nodes, [{"u": "a", "v": "b", "cost": 1}]))
    instance = rootspan.read(path, root="3,1")
    assert instance.root == "b"
    assert "the nearest to the point given" in instance.notes[0]
    assert rootspan.read(path, root=(1, 0)).root == "a"
    assert rootspan.read(path, root="1,0").root == "b"


@pytest.mark.parametrize("rule", ["edges:duct<3", "nodes:homes=3", "edges:duct"])
def test_a_rule_without_its_limit_is_shown_the_forms(campus, rule):
    with pytest.raises(rootspan.InputError, match=f"'{rule}' is not of the form edges:NAME<=N"):
        rootspan.read(campus, constraints=rule)


@pytest.mark.parametrize(
    "section",
    [
        "SECTION Tree Decomposition\ns td 2 2 3\nb 1 1 2\nb 2 2 3\n1 2\nEND\n",
        "SECTION Presolve\nFixed 0\nLower 5\nUpper 7\nEND\n",
        "SECTION Solutions\nSolution 6.5 0.01\nEND\n",
    ],
)
def test_stp_sections_that_leave_the_problem_as_it_is(saved, section):
    plain = to_document(rootspan.read(saved(STP)))
    for before in ("SECTION Terminals", "EOF"):
        instance = rootspan.read(saved(STP.replace(before, section + before)))
        assert to_document(instance) == plain
        assert "did not use the section" in instance.notes[0]


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("MaximumDegrees\nMD 2", "'MD' is not supported in section 'MaximumDegrees'"),
        ("Obstacles\nRR 0 0 1 1", "'RR' is not supported"),
        ("Presolve\nFixed 12", "a fixed cost would add to the objective"),
    ],
)
def test_stp_sections_that_change_the_problem(saved, section, message):
    with pytest.raises(rootspan.InputError, match=message):
        rootspan.read(saved(STP.replace("EOF", f"SECTION {section}\nEND\nEOF")))


@pytest.mark.parametrize(
    ("nodes", "objective", "lines"),
    [
        ([{"id": 1}, {"id": 2, "prize": 5}], None, "Terminals 2\nRootP 1\nTP 2 5\n"),
        ([{"id": 1, "prize": 1}, {"id": 2, "prize": 5}], None, "Terminals 2\nRootP 1\nTP 1 1\n"),
        ([{"id": 1}, {"id": 2, "prize": 5}], "prize", "Terminals 1\nRoot 1\nPV 2 5\n"),
        ([{"id": 1}, {"id": 2, "required": True}], None, "Terminals 1\nRoot 1\nT 2\n"),
    ],
)
def test_the_root_in_written_stp(tmp_path, nodes, objective, lines):
    instance = rootspan.from_edges([(1, 2, 3)], nodes=nodes, root=1, objective=objective)
    rootspan.convert(instance, tmp_path / "a.stp")
    assert lines in (tmp_path / "a.stp").read_text()
    assert to_document(rootspan.read(tmp_path / "a.stp")) == to_document(instance)
