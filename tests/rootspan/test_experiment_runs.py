"""Experiments in real processes, some of which are killed."""

import json
import os
import signal
import sys
import time
from pathlib import Path

import psutil
import pytest

import rootspan
from benchmarks.common import Case, outcome, run
from benchmarks.recording import recording
from rootspan.experiments.journal import read_rows

TINY = '[[instances]]\ngenerate = "C100"\nnodes = 9\n'
FAULTS = """
import os, sys, time
from pathlib import Path

if "experiments.serving" in " ".join(sys.orig_argv):
    sys.path.insert(0, sys.orig_argv[-1])
    import functools, rootspan.solving.solve
    from core import clock

    real = rootspan.solving.solve.solve

    @functools.wraps(real)
    def solve(instance, **keywords):
        seed, mark = keywords.get("seed"), Path(__file__).with_name("solving")
        if seed == 101:
            os.kill(os.getpid(), 9)
        if seed == 102:
            raise ZeroDivisionError("a fault")
        if seed == 103 and not mark.exists():
            mark.with_suffix(".new").write_text(str(os.getpid()))
            mark.with_suffix(".new").rename(mark)
            time.sleep(600)
        if seed == 104:
            with clock.paused():
                time.sleep(3.5)
        return real(instance, **keywords)

    rootspan.solving.solve.solve = solve
"""


@pytest.fixture
def faults(tmp_path, monkeypatch):
    """In workers, seed 101 is killed, 102 raises, 103 hangs once, and 104 compiles for long.

    Returns what waits for the hanging process.
    """
    (folder := tmp_path / "faults").mkdir()
    (folder / "sitecustomize.py").write_text(FAULTS)
    monkeypatch.setenv("PYTHONPATH", str(folder))
    mark = folder / "solving"
    return lambda: until(mark.exists) and psutil.Process(int(mark.read_text()))


def until(condition):
    for _ in range(6000):
        if condition():
            return True
        time.sleep(0.05)
    pytest.fail("it never happened")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def started(tmp_path):
    """Start Python in a folder of its own, and end it after the test."""
    processes = []

    def start(*arguments, folder="."):
        (tmp_path / folder).mkdir(exist_ok=True)
        paths = os.pathsep.join([str(Path(__file__).parents[2]), os.environ["PYTHONPATH"]])
        command, environment = [sys.executable, *map(str, arguments)], {"PYTHONPATH": paths}
        processes.append(psutil.Popen(command, cwd=tmp_path / folder, env=os.environ | environment))
        return processes[-1]

    yield start
    for process in processes:
        if process.poll() is None:
            process.kill()
            process.wait()


def test_rows_are_complete_and_resume_under_a_changed_plan(saved, tmp_path):
    method = "[[methods]]\nmethod = 'branch-and-price'\nno_fixing = true\n"
    first = rootspan.bench(saved(f"seeds = [1, 2]\n{TINY}{method}", "plan.toml"), workers=2)
    direct = rootspan.solve(
        rootspan.generate("C100", nodes=9), "branch-and-price", no_fixing=True, seed=2
    )
    row = first.rows[1]
    assert (row.seed, row.status, row.gap) == (2, "optimal", 0)
    assert row.objective == row.bound == direct.objective
    counts = [direct.statistics[name] for name in ("iterations", "columns", "nodes")]
    assert [row.iterations, row.columns, row.nodes] == counts
    assert 0 < row.master_seconds < row.master_seconds + row.pricing_seconds < row.seconds
    assert row.versions["rootspan"] == rootspan.__version__
    assert row.hardware["cores"] == os.cpu_count()

    second = rootspan.bench(saved(f"seeds = [3, 2]\n{TINY}{method}label = 'cg'", "plan.toml"))
    assert [(each.seed, each.label) for each in second.rows] == [(3, "cg"), (2, "cg")]
    assert second.rows[1].timings == row.timings
    assert rootspan.bench(tmp_path / "plan.jsonl").rows == second.rows
    back = rootspan.bench(saved(f"seeds = [1, 2]\n{TINY}{method}", "plan.toml"))
    assert back.rows == first.rows


@pytest.fixture
def star(tmp_path):
    """Shortest paths cost 10 here, and the star around a Steiner node costs 9."""
    edges = [(0, 1, 5), (0, 2, 5), (0, 3, 3), (1, 3, 3), (2, 3, 3)]
    rootspan.write(rootspan.from_edges(edges, root=0, terminals=[1, 2]), tmp_path / "star.json")
    return tmp_path / "star.json"


def test_the_files_among_the_options_move_with_the_plan(saved, star, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "study").mkdir()
    rootspan.solve(rootspan.read(star)).write(folder / "best.json")
    methods = "state = 'saved.state'", "warm_start = 'best.json'", "warm_designs = ['best.json']"
    text = f"instances = '{star}'\n" + "".join(
        f"[[methods]]\nmethod = 'shortest-paths'\n{option}\n" for option in methods
    )
    saved(text, "study/plan.toml")
    first = rootspan.bench("study/plan.toml").rows
    assert [row.objective for row in first] == [10, 9, 9]
    assert list(tmp_path.rglob("*.state")) == [folder / "saved.state"]
    folder.rename("moved")
    assert rootspan.bench("moved/plan.toml").rows == first


def test_failures_become_rows_and_the_rest_go_on(cli, saved, faults, tmp_path):
    text = f"seeds = [101, 102, 103, 104]\ngrace = 2\n{TINY}[options]\ntime_limit = 1"
    status, out, _ = cli("bench", plan := saved(text, "plan.toml"))
    killed, raised, late, compiled = read_rows(tmp_path / "plan.jsonl").values()
    assert status == 0
    assert (killed.status, "signal 9" in killed.message) == ("crashed", True)
    assert (raised.status, raised.message) == ("crashed", "ZeroDivisionError: a fault")
    assert (late.status, late.hardware) == ("overran", compiled.hardware)
    assert not psutil.pid_exists(int((tmp_path / "faults" / "solving").read_text()))
    assert compiled.objective is not None
    assert "seed 103: overran" in out
    assert rootspan.bench(plan).rows == [killed, raised, late, compiled]
    saved(text.replace("101, 102, ", ""), "plan.toml")
    again, kept = rootspan.bench(plan, retry=True).rows
    assert (again.failed, kept) == (False, compiled)


def test_a_method_is_refused_only_for_the_problems_that_it_does_not_solve(saved, examples):
    text = f"methods = 'kruskal'\ninstances = ['{examples}/ring.json', '{examples}/campus.json']"
    ring, campus = rootspan.bench(saved(text, "plan.toml")).rows
    assert (ring.status, campus.status) == ("refused", "feasible")
    assert "kruskal does not solve" in ring.message


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 4)])
def test_workers_go_with_their_parent_and_rows_stay(saved, faults, started, ending, status):
    plan = saved(f"seeds = [1, 103, 2]\n{TINY}", "plan.toml")
    heeding = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    parent = started("-c", f"{heeding}; import rootspan.__main__", "bench", plan)
    worker, path = faults(), Path(plan).with_suffix(".jsonl")
    until(lambda: path.read_text().endswith("\n"))
    parent.send_signal(ending)
    assert parent.wait() == status
    until(lambda: has_ended(worker))
    (done,) = read_rows(path).values()
    rows = rootspan.bench(plan).rows
    assert (rows[0], [row.status for row in rows]) == (done, ["optimal"] * 3)


def test_a_cluster_loses_a_worker_but_no_run(saved, faults, started, campus, tmp_path):
    contact, local = tmp_path / "scheduler.json", ("--host", "127.0.0.1", "--no-dashboard")
    local += ("--dashboard-address", "127.0.0.1:0")
    started("-m", "dask", "scheduler", *local, "--port", 0, "--scheduler-file", contact)
    until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    alone = ("--nthreads", 1, "--no-nanny", "--local-directory", ".")
    workers = [started("-m", "dask", "worker", address, *local, *alone, folder=n) for n in "ab"]
    instance = Path(saved(Path(campus).read_text(), "campus.json"))
    saved("seeds = [1, 103, 2, 101, 3, 4]\ninstances = 'campus.json'", "plan.toml")
    client = started("-m", "rootspan", "bench", "plan.toml", "--scheduler", address)
    solver = faults()
    instance.unlink()
    (victim,) = (worker for worker in workers if worker.pid == solver.ppid())
    victim.kill()
    assert client.wait(300) == 0
    until(lambda: has_ended(solver))
    assert len((tmp_path / "plan.jsonl").read_text().splitlines()) == 6
    found = {
        row.seed: row.objective or row.status for row in read_rows(tmp_path / "plan.jsonl").values()
    }
    assert found == {101: "crashed"} | dict.fromkeys((1, 2, 3, 4, 103), 28)


def test_a_scheduler_needs_the_extra(cli, saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = cli("bench", saved(TINY, "plan.toml"), "--scheduler", "tcp://127.0.0.1:1")
    assert (status, "pip install 'rootspan[cluster]'" in err) == (2, True)


def test_benchmarks_resume_survive_crashes_and_fail_on_contradictions(faults, campus, tmp_path):
    case, path = Case("campus", rootspan.read(campus), 28, proven=True), tmp_path / "runs.jsonl"
    with recording(path, "trial") as failures:
        crashed, first = run(case, seed=101), run(case)
    assert (outcome(crashed), first.objective, len(failures)) == ("crashed", 28, 1)
    with recording(path, "trial"):
        assert run(case) == first
        with pytest.raises(SystemExit, match="the known optimum is 29"):
            run(case._replace(value=29))
    with recording(path, "trial", fresh=True):
        assert not read_rows(path)
