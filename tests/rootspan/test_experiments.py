"""Plans, results files and what they show. tests/test_experiment_runs.py has the processes."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import rootspan
from rootspan.experiments.journal import opened, read_rows
from rootspan.experiments.plan import read_plan
from rootspan.experiments.rows import Row

TINY = '[[instances]]\ngenerate = "R10"\nnodes = 5\n'


def row(label="a", instance="one", **fields):
    key = f"{label} {instance} {fields.get('seed')}"
    names = {"group": "g", "instance": instance, "digest": instance, "label": label, "key": key}
    return Row(**names | {"method": "auto", "seed": 0, "status": "optimal", "seconds": 1} | fields)


@pytest.fixture
def results(tmp_path):
    def save(*rows):
        with opened(tmp_path / "rows.jsonl") as journal:
            journal.clear()
            for each in rows:
                journal.append(each)
        return journal.path

    return save


def test_a_plan_is_instances_by_methods_by_options_by_seeds(saved, examples, tmp_path):
    shutil.copytree(examples / "campus", tmp_path / "campus [old]")
    text = """
        seeds = [3, 4]
        [options]
        time_limit = 5
        [[instances]]
        files = "campus [old]/edges.csv"
        nodes = "campus [old]/nodes.csv"
        root = "studio"
        exclude = [0, 1]
        delay_bound = [9, 12]
        [[instances]]
        generate = ["R10", "E10"]
        seeds = [1, 2]
        nodes = 6
        terminals = [2, 3]
        hop_limit = 2
        [[methods]]
        method = ["auto", "quick"]
        [[methods]]
        method = "branch-and-price"
        label = "cg"
        time_limit = 7
        no_fixing = [false, true]
    """
    trials = read_plan(saved(text, "plan.toml")).trials
    assert len({trial.key for trial in trials}) == len(trials) == (2 + 8) * 4 * 2
    assert {trial.setting.label: trial.setting.options for trial in trials} == {
        "auto": {"time_limit": 5},
        "quick": {"time_limit": 5},
        "cg": {"time_limit": 7},
        "cg no_fixing": {"time_limit": 7, "no_fixing": True},
    }
    first, last = trials[0].case, trials[-1].case
    assert (first.name, first.group) == ("edges delay_bound=9", "campus [old] delay_bound=9")
    assert (first.instance.delay_bound, first.instance.excluded.sum()) == (9, 2)
    assert (last.name, last.group) == ("E10-seed2 terminals=3", "E10 terminals=3")
    assert (last.instance.hop_limit, last.instance.required.sum()) == (2, 3)
    assert last.instance.cost.tolist() == rootspan.generate("E10", seed=2, nodes=6).cost.tolist()


def test_a_run_is_known_by_what_it_solves_and_not_by_its_names(saved, campus):
    def key(text):
        (trial,) = read_plan(saved(text, "plan.toml")).trials
        return trial.key

    shutil.copy(campus, saved("", "a.json"))
    shutil.copy(campus, saved("", "b.json"))
    plan = '[options]\ntime_limit = 5\n[[instances]]\nfiles = "a.json"\n'
    before = key(plan)
    assert key(plan.replace("a.json", "b.j*") + 'group = "x"\nvalue = 3') == before
    assert key(plan.replace("5", "5.0\nthreads = 1")) == before
    assert key(("\ufeff" + plan).replace("\n", "\r\n").encode("utf-16-le")) == before
    others = plan.replace("5", "6"), "seeds = 1\n" + plan, plan + "hop_limit = 3"
    assert len({before, *map(key, others)}) == 4
    document = json.loads(Path(campus).read_text())
    document["edges"][0]["cost"] += 1
    saved(document, "a.json")
    assert key(plan) != before


def test_known_values_are_matched_by_name_and_limits(saved, campus):
    shutil.copy(campus, saved("", "campus.json"))
    saved(
        "\ufeffName;Value;Proven;Hop limit\r\nCampus;30,5;no;2\r\ncampus;28;yes;\r\n", "known.csv"
    )
    entry = '[[instances]]\nfiles = "*.[jc]s*"\nvalues = "known.csv"\n'
    plan = read_plan(saved(f"{entry}hop_limit = [2, 3]\n{entry}", "plan.toml"))
    found = [(trial.case.value, trial.case.proven) for trial in plan.trials]
    assert found == [(30.5, False), (None, False), (28, True)]


def test_a_known_value_is_not_shared_by_instances_that_differ_beyond_limits(saved, campus):
    saved("name,value\ncampus,28\ncampus exclude=[1],30\n", "known.csv")
    text = f"[[instances]]\nfiles = '{campus}'\nvalues = 'known.csv'\nexclude = [[0], [1]]"
    assert [trial.case.value for trial in read_plan(saved(text, "plan.toml")).trials] == [None, 30]


def test_a_list_of_columns_is_no_grid_and_a_parent_folder_has_its_name(saved, tmp_path):
    saved("from,to,outlay,wait\na,b,3,7\n", "edges.csv")
    (tmp_path / "plans").mkdir()
    text = "[[instances]]\nfiles = '../edges.csv'\ncolumns = ['cost=outlay', 'delay=wait']"
    (trial,) = read_plan(saved(f"{text}\nterminals = 'all'", "plans/plan.toml")).trials
    assert (trial.case.instance.cost[0], trial.case.instance.delay[0]) == (3, 7)
    assert trial.case.group == tmp_path.name


def test_warm_starts_are_known_by_content_and_run_once_per_name(saved, campus, tmp_path):
    result = rootspan.solve(rootspan.read(campus), "shortest-paths")
    for name in ("a.json", "b.json"):
        result.write(tmp_path / name)

    def keys(options):
        plan = read_plan(saved(f"instances = '{campus}'\n[options]\n{options}", "plan.toml"))
        return [trial.key for trial in plan.trials]

    assert keys("warm_start = 'a.json'") == keys("warm_start = 'b.json'")
    assert keys("warm_designs = ['a.json']") == keys("warm_designs = ['b.json']")
    assert len(set(keys("warm_start = ['a.json', 'b.json']"))) == 2
    assert len(keys("warm_designs = ['a.json', 'b.json']")) == 1
    assert len(keys("warm_start = [[0, 1], [2]]")) == 2


def test_delays_are_added_to_files(saved, campus):
    text = f"[[instances]]\nfiles = '{campus}'\ndelays = {{max_delay = 9, seed = [1, 2]}}"
    case = read_plan(saved(text, "plan.toml")).trials[1].case
    expected = rootspan.add_delays(rootspan.read(campus), max_delay=9, seed=2)
    assert (case.name, case.group) == ("campus seed=2", "examples")
    assert case.instance.delay.tolist() == expected.delay.tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("seedz = [1]\n" + TINY, "no key 'seedz' here; did you mean 'seeds'?"),
        (TINY + "hop_limt = 2", "[[instances]] number 1: there is no key 'hop_limt' here; did you"),
        (TINY + "[options]\ntimelimit = 2", "[options]: there is no key 'timelimit' here; did you"),
        (TINY + "[[methods]]\nmethd = 'vnd'", "did you mean 'method'?"),
        (TINY + "time_limit = 2", "it belongs in [options]"),
        (TINY + "methods = ['vnd']", "it belongs at the top"),
        (TINY + "[options]\ndelay_bound = 2", "it belongs in an [[instances]] table"),
        ("methods = ['auto', 'qick']\n" + TINY, "number 2: unknown method 'qick'; did you mean"),
        ("methods = ['mstah']\n" + TINY, "mstah does not solve tree problems"),
        ("methods = ['vnd', 'vnd']\n" + TINY, "'vnd' is listed twice"),
        ("methods = []\n" + TINY, "methods is an empty list"),
        ("seeds = [1, -1]\n" + TINY, "seeds must not be negative"),
        (TINY + "[options]\ntime_limit = '5 s'", "time_limit must be a number"),
        (TINY + "[options]\nno_fixing = 'no'", "no_fixing must be true or false"),
        (TINY + "[options]\nstate = 3", "state must be the name of a file"),
        (TINY + "[options]\nstate = 'plan.toml'", "not valid JSON"),
        (TINY + "[options]\nwarm_designs = 'a.json'", "warm_designs must be a list"),
        (TINY + "[options]\nwarm_designs = ['none.json']", "none.json: cannot be read"),
        (TINY + "[options]\nwarm_start = [0, 1]", "a further pair of brackets"),
        (TINY + "[options]\ncallback = 'print'", "there is no key 'callback'"),
        (TINY + "seeds = [1, 2]\nvalue = 3", "value is for a single instance"),
        (TINY + "delay_bound = -1", "number 1: R10-seed0: delay_bound must not be negative"),
        ("[[instances]]\nfiles = '*.toml'\nencoding = 1250", "encoding must be text"),
        ("instances = ['none*.stp']", "no file matches"),
        ("seeds = [1]", "there is no [[instances]] table"),
        ("[[instances]]\nfiles = 'a", "not valid TOML"),
        (f"seeds = {[*range(400)]}\n{TINY}seeds = {[*range(400)]}", "limit of 100,000"),
    ],
    ids=lambda text: text[-25:],
)
def test_a_fault_in_the_plan_is_one_message_before_anything_runs(cli, saved, tmp_path, text, cause):
    status, out, err = cli("bench", saved(text, "plan.toml"))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "plan.toml: " in err
    assert cause in err
    assert not (tmp_path / "plan.jsonl").exists()


def test_no_other_file_is_overwritten(cli, saved, examples, tmp_path):
    edges = saved((examples / "campus" / "edges.csv").read_text(), "edges.csv")
    plan, foreign = saved("instances = 'edges.csv'", "plan.toml"), saved('{"a": 1}', "plan.jsonl")
    assert "this is an input file" in cli("bench", plan, "--summary", edges)[2]
    assert "must end in .jsonl" in cli("bench", plan, "--results", tmp_path / "rows.csv")[2]
    assert f"{foreign}: line 1 is not a row of results" in cli("bench", plan)[2]
    assert (tmp_path / "plan.jsonl").read_text() == '{"a": 1}'
    with opened(busy := tmp_path / "busy.jsonl"):
        assert "another experiment is writing" in cli("bench", plan, "--results", busy)[2]
    saved(f"{TINY}[options]\nstate = 'rows.csv'", "plan.toml")
    assert "named for two outputs" in cli("bench", plan, "-o", tmp_path / "rows.csv")[2]


def test_the_summary_tells_of_a_shared_state(results):
    first, second = (row(seed=seed, options={"state": "a.state"}) for seed in (0, 1))
    assert "share" not in str(rootspan.bench(results(first)))
    assert "2 runs share the state 'a.state'" in str(rootspan.bench(results(first, second)))


def test_a_kill_in_mid_write_loses_only_that_row(results):
    path = results(row("a"), row("b"))
    whole = path.read_bytes()
    for end in (whole.index(b"\n") + 2, len(whole) - 200, len(whole) - 2):
        path.write_bytes(whole[:end])
        with pytest.warns(rootspan.InputWarning, match="line 2 was cut off"), opened(path) as file:
            file.append(row("c"))
        assert [each.label for each in read_rows(path).values()] == ["a", "c"]
    path.write_bytes(whole[:-1])
    with opened(path) as file:
        file.append(row("c"))
    assert len(read_rows(path)) == 3
    for damaged, cause in (
        (whole[50:], "line 1 is not a row"),
        (whole.replace(b'"seconds": 1', b'"seconds": "1"'), "line 1: a row cannot have '1'"),
        (whole.replace(b'"seed": 0,', b""), "line 1: the row has no 'seed'"),
    ):
        path.write_bytes(damaged)
        with pytest.raises(rootspan.InputError, match=cause):
            read_rows(path)


def test_the_summary_and_the_profile(results):
    found = rootspan.bench(
        results(
            row("a", "one", objective=10, gap=0.0, seconds=1, iterations=4),
            row("a", "two", objective=20, gap=0.0, seconds=8, iterations=6),
            row("a", "three", status="crashed", seconds=0.1, options={"time_limit": 60}),
            row("b", "one", objective=10, gap=0.0, seconds=3),
            row("b", "two", status="feasible", objective=25, gap=0.4, seconds=2),
            row("b", "three", status="infeasible", seconds=5),
            row("b", "four", group="h", status="unknown", seconds=60),
            row("b", "stale", current=False),
        )
    )
    keys = "group", "label", "runs", "solved", "failed", "no_design", "seconds", "gap", "excess"
    assert [tuple(map(line.get, keys)) for line in found.summary()] == [
        ("g", "a", 3, 2, 1, 0, 8, 0, 0),
        ("g", "b", 3, 2, 0, 0, 3, 0.2, 0.1),
        ("h", "b", 1, 0, 0, 1, 60, None, None),
        ("(all)", "a", 3, 2, 1, 0, 8, 0, 0),
        ("(all)", "b", 4, 2, 0, 1, 4, 0.2, 0.1),
    ]
    assert found.summary()[0]["iterations"] == 5
    steps = [("a", 1, 2 / 3), ("b", 1, 1 / 3), ("b", 3, 2 / 3)]
    assert [tuple(step.values()) for step in found.profile()] == steps
    assert found.plot().lines[1].get_xydata()[:2].tolist() == [[1, 1 / 3], [3, 2 / 3]]


@pytest.mark.parametrize(
    ("one", "other", "cause"),
    [
        ({"bound": 11}, {"objective": 10}, "a, seed 0, proved a bound of 11, but b, seed 0, found"),
        ({"bound": 10**12 + 1}, {"objective": 10**12}, "proved a bound of 1000000000001"),
        ({"bound": 10, "objective": 12}, {"objective": 10}, None),
        ({"bound": 0.30000000000000004}, {"objective": 0.3}, None),
        ({"bound": 11, "maximised": True}, {"objective": 10, "maximised": True}, None),
        ({"bound": 9, "maximised": True}, {"objective": 10, "maximised": True}, "a bound of 9"),
        ({"status": "infeasible"}, {"objective": 10}, "proved it infeasible"),
        ({"bound": 11}, {"objective": 10, "instance": "two"}, None),
        ({"bound": 11, "value": 10}, {}, "but the known value is 10"),
        ({"objective": 9, "value": 10}, {}, None),
        ({"objective": 9, "value": 10, "proven": True}, {}, "the known optimum is 10, but a"),
    ],
)
def test_contradictions_are_reported(cli, results, one, other, cause):
    status, _, err = cli("bench", results(row("a", **one), row("b", **other)))
    assert (status, err.count("contradiction: one: ")) == ((1, 1) if cause else (0, 0))
    assert (cause or "") in err


def test_text_stays_text(cli, results, tmp_path):
    path = results(row("=1+1", '@a,"b"', group="-x"), row(r"_$\nosuch$", '@a,"b"', group="-x"))
    files = [tmp_path / f"{name}.csv" for name in ("output", "summary", "profile")]
    options = [part for file in files for part in (f"--{file.stem}", file)]
    assert cli("bench", path, *options, "--plot", tmp_path / "profile.png")[0] == 0
    firsts = [next(csv.DictReader(file.read_text().splitlines())) for file in files]
    assert [first["label"] for first in firsts] == ["'=1+1"] * 3
    assert (firsts[0]["instance"], firsts[1]["group"]) == ('\'@a,"b"', "'-x")
    assert (tmp_path / "profile.png").read_bytes().startswith(b"\x89PNG")
