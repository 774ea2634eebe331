"""A fault in mid-solve: the best checked design is delivered, and then the fault."""

import json
from pathlib import Path

import numpy as np
import pytest

import rootspan
from hybrid import driver
from rootspan.solving.state_format import read_state


@pytest.fixture
def fail(monkeypatch, tmp_path):
    """Let the solver finish and then do this to its run."""
    monkeypatch.chdir(tmp_path)
    solve = driver.solve

    def arrange(action, when=lambda instance: True):
        def failing(instance, options, run, warm):
            solve(instance, options, run, warm)
            if when(instance):
                action(run)

        monkeypatch.setattr(driver, "solve", failing)

    return arrange


def raising(kind):
    def action(*_):
        raise kind("it broke")

    return action


@pytest.mark.parametrize("kind", [ZeroDivisionError, MemoryError, EOFError, BrokenPipeError])
def test_the_design_is_written_and_the_status_is_1(cli, campus, fail, kind):
    fail(raising(kind))
    status, out, err = cli("solve", campus, "-o", "a.json", "--report", "a.html", "--state", "s")
    assert (status, "stopped by a fault" in out) == (1, True)
    assert f"{kind.__name__}: it broke" in err
    assert rootspan.check(rootspan.read(campus), "a.json").objective == 28
    assert "<html" in Path("a.html").read_text()
    edges = json.loads(Path("a.json").read_text())["edges"]
    assert read_state("s").designs[0].tolist() == [edge["index"] for edge in edges]


@pytest.mark.parametrize("name", ["campus", "village", "ring", "offices"])
def test_the_exception_has_the_result_which_claims_no_proof(examples, fail, name):
    instance = rootspan.read(examples / f"{name}.json")
    best = rootspan.solve(instance).objective
    fail(raising(ZeroDivisionError))
    with pytest.raises(ZeroDivisionError) as caught:
        rootspan.solve(instance, state="state")
    result = caught.value.result
    assert (result.status, result.stopped, result.bound) == ("feasible", "fault", None)
    assert rootspan.check(instance, result).objective == best
    assert read_state("state").bound is None


def test_a_design_that_the_checker_refuses_gives_way_to_the_best_before_it(campus, fail):
    def offer_nonsense(run):
        for step in range(1, 200):
            run.offer(run.value - 1e-3 * step, lambda: np.array([0]))

    instance = rootspan.read(campus)
    sound = rootspan.solve(instance, "kruskal")
    fail(offer_nonsense)
    with pytest.raises(RuntimeError, match="checker refused") as caught:
        rootspan.solve(instance, "kruskal", state="state")
    assert caught.value.result.edges == sound.edges
    assert [design.tolist() for design in read_state("state").designs] == [
        [edge["index"] for edge in sound.edges]
    ]


def test_a_fault_before_any_design_writes_only_a_warm_start(cli, campus, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert cli("solve", campus, "-o", "a.json")[0] == 0
    monkeypatch.setattr(driver, "solve", raising(KeyError))
    assert cli("solve", campus, "-o", "b.json")[:2] == (1, "")
    assert not (tmp_path / "b.json").exists()
    assert cli("solve", campus, "--warm-start", "a.json", "-o", "b.json")[0] == 1
    assert rootspan.check(rootspan.read(campus), "b.json").objective == 28


@pytest.mark.parametrize(
    ("kind", "status", "values"), [(KeyError, 1, [8, 10]), (rootspan.InputError, 2, [8])]
)
def test_a_sweep_writes_the_values_so_far(cli, campus, fail, tmp_path, kind, status, values):
    fail(raising(kind), when=lambda instance: instance.delay_bound == 10)
    assert cli("sweep", campus, "--delay-bound", "8:12:2", "-o", "a.json")[0] == status
    points = json.loads((tmp_path / "a.json").read_text())["points"]
    assert [point["delay_bound"] for point in points if point["edges"]] == values


def test_a_callbacks_exception_is_no_fault_and_the_state_keeps_its_bound(hard, tmp_path):
    seen = []

    def callback(progress):
        seen.append(progress.bound)
        if progress.bound:
            raise LookupError

    with pytest.raises(LookupError):
        rootspan.solve(hard, "lagrangian", state=tmp_path / "state", callback=callback)
    assert read_state(tmp_path / "state").bound >= seen[-1] > 0
