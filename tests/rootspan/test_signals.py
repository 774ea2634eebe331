"""Signals, and terminals and pipes that close: what was found is written all the same."""

import json
import os
import re
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import rootspan
from core.run import Run
from instances import interrupts
from rootspan.experiments import running
from rootspan.experiments.journal import read_rows
from rootspan.solving import solve as solving
from rootspan.solving.state_format import read_state

if os.name != "posix":
    pytest.skip("needs POSIX signals", allow_module_level=True)

NAMES = {signal.SIGINT: "Ctrl-C", signal.SIGTERM: "SIGTERM", signal.SIGHUP: "SIGHUP"}
PLAN = 'seeds = [1, 2, 3]\nmethods = "kruskal"\n[[instances]]\ngenerate = "C100"\nnodes = 9\n'


def handlers():
    return [signal.getsignal(number) for number in NAMES]


def send(number):
    signal.pthread_kill(threading.main_thread().ident, number)


@pytest.fixture(autouse=True)
def usual_handlers(tmp_path, monkeypatch):
    """Start as a command in a terminal does, however the tests were started, and end so too."""
    monkeypatch.chdir(tmp_path)
    usual = [signal.default_int_handler, signal.SIG_DFL, signal.SIG_DFL]
    before = list(map(signal.signal, NAMES, usual, strict=False))
    yield usual
    list(map(signal.signal, NAMES, before, strict=False))


@pytest.fixture
def hard_file(hard, tmp_path):
    rootspan.write(hard, tmp_path / "hard.json")
    return "hard.json"


@pytest.fixture
def signal_in(monkeypatch):
    """Send a signal after the first call of a function."""

    def arrange(owner, name, number):
        function, sent = getattr(owner, name), []

        def call_and_send(*arguments, **keywords):
            value = function(*arguments, **keywords)
            if not sent:
                sent.append(number)
                send(number)
            return value

        monkeypatch.setattr(owner, name, call_and_send)

    return arrange


@pytest.mark.parametrize("number", NAMES, ids=NAMES.get)
def test_solve_writes_everything(cli, hard, hard_file, tmp_path, signal_in, usual_handlers, number):
    signal_in(Run, "offer", number)
    status, out, err = cli("solve", hard_file, "-o", "a.json", "-o", "a.csv", "--state", "state")
    result = json.loads((tmp_path / "a.json").read_text())
    assert (status, result["stopped"], err) == (0, "interrupt", f"Stopped by {NAMES[number]}.\n")
    assert f"{rootspan.check(hard, result).objective:.15g}" in out
    assert len((tmp_path / "a.csv").read_text().splitlines()) == len(result["edges"]) + 1
    assert hard.cost[read_state("state").designs[0]].sum() <= result["objective"]
    assert handlers() == usual_handlers


@pytest.mark.parametrize("number", NAMES, ids=NAMES.get)
def test_sweep_writes_the_values_so_far(cli, hard_file, tmp_path, signal_in, number):
    signal_in(Run, "offer", number)
    status, _, err = cli("sweep", hard_file, "--delay-bound", "200,300", "-o", "a.json")
    (point,) = json.loads((tmp_path / "a.json").read_text())["points"]
    assert (status, point["delay_bound"], point["status"]) == (0, 200, "feasible")
    assert "after 1 of 2 values" in err


def test_bench_writes_the_rows_so_far(cli, saved, tmp_path, signal_in):
    signal_in(running, "row_of", signal.SIGTERM)
    status, _, err = cli("bench", saved(PLAN, "plan.toml"), "-o", "rows.csv")
    assert (status, len(read_rows("plan.jsonl"))) == (4, 1)
    assert len((tmp_path / "rows.csv").read_text().splitlines()) == 2
    assert "Stopped by SIGTERM" in err


def test_a_worker_that_the_same_signal_ended_has_not_crashed(cli, saved, monkeypatch, signal_in):
    ended = {"status": "crashed", "message": "its process was ended by signal 15"}
    monkeypatch.setattr("rootspan.experiments.worker.Worker.perform", lambda *_: ended)
    signal_in(running, "row_of", signal.SIGTERM)
    outputs = "-o", "a.csv", "--summary", "b.xlsx", "--profile", "c.csv", "--plot", "d.svg"
    assert cli("bench", saved(PLAN, "plan.toml"), *outputs)[0] == 4
    assert not read_rows("plan.jsonl")


def test_a_signal_while_writing_waits_for_the_files(cli, campus, tmp_path, signal_in):
    signal_in(os, "fsync", signal.SIGINT)
    status, out, err = cli("solve", campus, "-o", "a.json", "-o", "a.csv")
    assert (status, sorted(file.name for file in tmp_path.iterdir())) == (0, ["a.csv", "a.json"])
    assert "optimal" in out
    assert err == "Ctrl-C came while the outputs were being written; all were completed.\n"


def test_a_signal_ends_the_wait_for_a_pipe_and_the_files_stay(python, campus, tmp_path):
    os.mkfifo("pipe")
    process = python("-m", "rootspan", "solve", campus, "-o", "pipe", "-o", "a.json")
    while process.poll() is None:
        if (tmp_path / "a.json").exists():
            process.send_signal(signal.SIGTERM)
        time.sleep(0.2)
    out, err = process.communicate()
    assert (process.returncode, "optimal" in out) == (2, True)
    assert "pipe: interrupted while it was being written" in err


def test_a_signal_before_the_search_and_in_another_command(cli, campus, tmp_path, signal_in):
    signal_in(json, "loads", signal.SIGHUP)
    status, _, err = cli("solve", campus)
    assert (status, err.strip()) == (4, "Interrupted by SIGHUP before a design was found.")
    signal_in(os, "fsync", signal.SIGINT)
    status, _, err = cli("convert", campus, "copy.json")
    assert (status, err.strip()) == (4, "Interrupted by Ctrl-C while writing copy.json.")
    assert not list(tmp_path.iterdir())


def test_a_hangup_stays_ignored_under_nohup(cli, campus, signal_in):
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal_in(Run, "offer", signal.SIGHUP)
    status, out, err = cli("solve", campus, "--json")
    assert (status, err, "stopped" in json.loads(out)) == (0, "", False)
    assert signal.getsignal(signal.SIGHUP) is signal.SIG_IGN


def test_the_library_leaves_the_callers_handlers(campus, signal_in, usual_handlers):
    instance, seen = rootspan.read(campus), []
    rootspan.solve(instance, callback=lambda _: seen.append(handlers()[1:]))
    assert (seen[-1], handlers()) == (usual_handlers[1:], usual_handlers)
    signal.signal(signal.SIGINT, own := lambda number, _: seen.append(number))
    signal_in(Run, "offer", signal.SIGINT)
    assert rootspan.solve(instance).stopped is None
    assert (seen[-1], signal.getsignal(signal.SIGINT)) == (signal.SIGINT, own)


def test_a_late_ctrl_c_still_reaches_the_callers_loop(campus, signal_in):
    signal_in(solving, "findings", signal.SIGINT)
    result = rootspan.solve(rootspan.read(campus))
    assert (result.status, result.stopped) == ("optimal", "interrupt")


def test_solve_and_sweep_work_in_any_thread(campus):
    instance = rootspan.read(campus)
    with ThreadPoolExecutor(2) as threads:
        result = threads.submit(rootspan.solve, instance, state="state")
        sweep = threads.submit(rootspan.sweep, instance, delay_bound=[8, 12])
    assert [each.status for each in (result.result(), *sweep.result().results)] == ["optimal"] * 3


def test_a_signal_long_after_the_first_is_no_longer_held(monkeypatch):
    with interrupts.watched():
        interrupts.hold()
        signal.raise_signal(signal.SIGINT)
        assert interrupts.received() == "Ctrl-C"
        monkeypatch.setattr(interrupts, "_LONGEST_HOLD", -1)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_a_closed_terminal_loses_nothing(python, hard, hard_file):
    ours, theirs = os.openpty()
    arguments = "solve", hard_file, "-o", "a.json", "--state", "state"
    process = python("-m", "rootspan", *arguments, stdout=theirs, stderr=theirs)
    os.close(theirs)
    seen = b""
    while not re.search(rb"design \d+", seen):
        seen += os.read(ours, 4096)
    os.close(ours)
    for _ in range(2):  # One from the terminal and one from its shell.
        process.send_signal(signal.SIGHUP)
    assert process.wait() == 0
    best = rootspan.check(hard, "a.json").objective
    assert hard.cost[read_state("state").designs[0]].sum() <= best


@pytest.mark.parametrize("closing", ["descriptors", "pipes"])
def test_closed_streams_change_nothing(python, campus, saved, tmp_path, closing):
    def status(*arguments):
        command = "-m", "rootspan", *arguments
        if closing == "descriptors":
            return python(*command, preexec_fn=lambda: os.closerange(0, 3)).wait()
        reader, writer = os.pipe()
        os.close(reader)
        with os.fdopen(writer) as pipe:
            return python(*command, stdout=pipe, stderr=subprocess.STDOUT).wait()

    rootspan.solve(rootspan.read(campus), delay_bound=99).write("loose.json")
    assert status("solve", campus, "--warm-start", "loose.json", "--progress", "-o", "a.json") == 0
    assert rootspan.check(rootspan.read(campus), "a.json").objective == 28
    assert status("solve", "missing.json") == 2
    assert status("bench", saved(PLAN, "plan.toml")) == 0
    assert [row.status for row in read_rows("plan.jsonl").values()] == ["feasible"] * 3


@pytest.mark.parametrize("is_there", [True, False])
def test_the_librarys_progress_needs_no_standard_error(hard, monkeypatch, capsys, is_there):
    monkeypatch.setattr("rootspan.solving.progress._PLAIN_EVERY", 0)
    with Path(os.devnull).open() as unwritable:
        monkeypatch.setattr("sys.stderr", unwritable if is_there else None)
        result = rootspan.solve(hard, progress=True, callback=lambda at: at.objective)
    assert (result.status, capsys.readouterr().out) == ("feasible", "")
