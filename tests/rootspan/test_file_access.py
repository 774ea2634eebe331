"""Outputs that cannot be written, streams as outputs, states in use, and a cap on memory."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import filelock
import pytest

import rootspan
from instances.formats import files
from rootspan.solving import solve as solving

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's devices and limits")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("option", ["-o", "--report", "--state"])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("dangling", "its folder does not exist"),
        ("loop", "Too many levels of symbolic links"),
        ("new/", "it is a folder"),
        ("/proc/design", "permission denied"),
        ("/dev/fd/999", "it is not open for writing"),
    ],
)
def test_an_output_is_refused_before_the_solve(cli, campus, monkeypatch, option, name, cause):
    monkeypatch.setattr(rootspan, "solve", None, raising=False)
    Path("dangling").symlink_to("missing/design.json")
    Path("loop").symlink_to("loop")
    status, _, err = cli("solve", campus, option, name)
    assert (status, err.startswith(f"error: {name}: cannot be written: {cause}")) == (2, True)


def test_an_output_that_fails_later_cancels_no_other(cli, campus, monkeypatch):
    solve = rootspan.solve

    def solve_and_lose_the_folder(*arguments, **keywords):
        shutil.rmtree("gone")
        return solve(*arguments, **keywords)

    Path("gone").mkdir()
    monkeypatch.setattr(rootspan, "solve", solve_and_lose_the_folder, raising=False)
    status, out, err = cli("solve", campus, "-o", "gone/a.json", "-o", "/dev/full", "-o", "b.json")
    assert (status, "optimal" in out, Path("b.json").exists()) == (2, True, True)
    assert "gone/a.json: cannot be written" in err
    assert "/dev/full: cannot be written: No space" in err


def test_a_fault_in_one_writer_cancels_no_other(cli, campus, monkeypatch):
    monkeypatch.setattr("rootspan.outputs.exports.table", lambda *_: 1 / 0)
    status, out, err = cli("solve", campus, "-o", "a.csv", "-o", "a.json")
    assert (status, "optimal" in out, Path("a.json").exists()) == (1, True, True)
    assert "a.csv: not written because of a fault" in err


def test_a_table_of_an_experiment_that_fails_cancels_no_other(cli):
    rows = Path(__file__).parents[1] / "released" / "bf3d94b" / "experiment.jsonl"
    Path("full.csv").symlink_to("/dev/full")
    status, _, err = cli("bench", rows, "-o", "full.csv", "--summary", "summary.csv")
    assert (status, "full.csv: cannot be written" in err) == (2, True)
    assert "lagrangian" in Path("summary.csv").read_text()


@pytest.mark.parametrize(("name", "mode"), [("/dev/stdout", "a"), ("/dev/fd/1", "w")])
def test_standard_output_as_a_file_is_added_to(python, campus, name, mode):
    with Path("log").open(mode) as log:
        print("earlier", file=log, flush=True)
        assert python("-m", "rootspan", "solve", campus, "-o", name, stdout=log).wait() == 0
    earlier, rest = Path("log").read_text().split("\n", 1)
    result, end = json.JSONDecoder().raw_decode(rest)
    assert (earlier, result["objective"]) == ("earlier", 28)
    assert rest[end:].split()[:2] == ["status", "optimal"]


def test_a_full_standard_output_is_reported_and_the_files_stay(python, campus):
    with Path("/dev/full").open("w") as full:
        process = python("-m", "rootspan", "solve", campus, "--json", "-o", "a.json", stdout=full)
    _, err = process.communicate()
    assert (process.returncode, Path("a.json").exists()) == (2, True)
    assert err.endswith("error: standard output cannot be written: No space left on device\n")


def test_a_state_serves_one_run_at_a_time(campus, python):
    instance, seen = rootspan.read(campus), []
    Path("link").symlink_to("state")

    def second_runs(_):
        if not seen:
            process = python("-m", "rootspan", "solve", campus, "--state", "link")
            seen.append((process.communicate()[1], process.returncode))
            with pytest.raises(rootspan.InputError, match="another run is using this state"):
                rootspan.solve(instance, state="state")

    rootspan.solve(instance, state="state", callback=second_runs)
    ((err, status),) = seen
    assert (status, "link: another run is using this state" in err) == (2, True)
    assert rootspan.solve(instance, state="link").statistics == {}


def test_a_sweep_keeps_its_state_between_values(campus, monkeypatch):
    def solve_if_still_locked(*arguments, solve=solving.solve, **keywords):
        with pytest.raises(filelock.Timeout):
            filelock.FileLock(".state.lock", blocking=False).acquire()
        return solve(*arguments, **keywords)

    monkeypatch.setattr(solving, "solve", solve_if_still_locked)
    assert (
        len(rootspan.sweep(rootspan.read(campus), delay_bound=[8, 12], state="state").rows()) == 2
    )


def test_workers_take_turns_with_a_state(saved):
    plan = "seeds = [1, 2, 3, 4]\nmethods = 'grasp'\n[options]\nstate = 'state'\ntime_limit = 0.3\n"
    plan += "[[instances]]\ngenerate = 'C100'\n"
    rows = rootspan.bench(saved(plan, "plan.toml"), workers=2).rows
    assert [row.failed for row in rows] == [False] * 4


def test_a_file_system_without_locks_only_warns(campus, monkeypatch):
    def unsupported(*_):
        raise NotImplementedError("no flock")

    monkeypatch.setattr(filelock.FileLock, "acquire", unsupported)
    with pytest.warns(rootspan.InputWarning, match="state: cannot be locked"):
        rootspan.solve(rootspan.read(campus), state="state")
    assert Path("state").exists()


def test_small_files_and_pipes_are_read_under_a_cap_on_memory(python, campus):
    program = """
import resource, sys
from instances.formats.files import read_bytes
resource.setrlimit(resource.RLIMIT_AS, (2**28, 2**28))
print(len(read_bytes(sys.argv[1])), len(read_bytes("/dev/stdin")))
"""
    out, _ = python("-c", program, campus, stdin=subprocess.PIPE).communicate("x" * 3_000_000)
    assert out.split() == [str(Path(campus).stat().st_size), "3000000"]


def test_the_limit_on_size_holds_for_files_and_devices(campus, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 100)
    for path in (campus, "/dev/zero"):
        with pytest.raises(rootspan.InputError, match="larger than the limit"):
            files.read_bytes(path)
