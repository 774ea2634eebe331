import json
import os
import re
import shlex
import signal
from pathlib import Path

import pytest

import rootspan
from core.kernels import cache
from core.kernels.jit import Kernel
from rootspan import packages

HOME = Path(__file__).parents[2]


def test_solve_then_check(cli, campus, tmp_path):
    status, out, err = cli("solve", campus, "--json", "-o", tmp_path / "result.json")
    result = json.loads(out)
    assert (status, err, result["status"], result["gap"]) == (0, "", "optimal", 0)
    assert json.loads((tmp_path / "result.json").read_text()) == result
    assert cli("check", campus, tmp_path / "result.json")[0] == 0
    status, _, err = cli("check", campus, tmp_path / "result.json", "--delay-bound", 8)
    assert status == 1
    assert "more than the delay bound 8" in err


def test_exit_statuses(cli, campus, saved, tmp_path):
    status, out, _ = cli("solve", campus, "--delay-bound", 4)
    assert (status, "the least delay bound that would do is 7" in out) == (3, True)
    rootspan.write(rootspan.generate("E100"), tmp_path / "hard.json")
    assert cli("solve", tmp_path / "hard.json", "--method", "flow", "--time-limit", 0)[0] == 4
    for arguments in (
        ["solve", saved("{")],
        ["solve", tmp_path / "missing.json"],
        ["solve", campus, "--delay-bound", "nan"],
        ["solve", campus, "-o", campus],
        ["solve", campus, "-o", tmp_path / "no" / "result.json"],
        ["generate", "C100", "--max-delay", 5],
    ):
        status, out, err = cli(*arguments)
        assert (status, out, err.count("\n")) == (2, "", 1), arguments


def test_generate(cli, campus):
    assert len(json.loads(cli("generate", "T5", "--nodes", 8)[1])["edges"]) == 28
    edges = json.loads(cli("generate", campus, "--max-delay", 2)[1])["edges"]
    assert {edge["delay"] for edge in edges} == {1, 2}


def test_help_loads_nothing_heavy(python):
    out, err = python("-X", "importtime", "-m", "rootspan", "solve", "--help").communicate()
    assert "--stabilization" in out
    assert "numpy" not in err


def test_compile_loads_every_kernel_and_fails_if_one_cannot_be_saved(cli, monkeypatch):
    loaded, count = [], len(packages.kernels())
    monkeypatch.setattr(Kernel, "load", lambda kernel: loaded.append(kernel))
    status, out, err = cli("compile")
    assert (status, loaded, err.count("\n")) == (0, packages.kernels(), count)
    assert out.startswith(f"{count} kernels are ready")
    monkeypatch.setattr(cache, "failures", [])
    monkeypatch.setattr(Kernel, "load", lambda _: cache.failures.append("the disk is full"))
    status, _, err = cli("compile")
    assert (status, "cannot be saved (the disk is full)" in err) == (2, True)


def test_a_tiny_tree_loads_neither_the_annealer_nor_the_cuts(python, campus):
    program = f"""
import rootspan, rootspan.packages
assert rootspan.solve(rootspan.read({campus!r})).status == "optimal"
print(*(kernel.title for kernel in rootspan.packages.kernels() if kernel.signatures))
"""
    titles = python("-c", program).communicate()[0].split()
    assert "heuristics.trees.local_search._construct" in titles
    assert "heuristics.trees.local_search._apply_operation" not in titles
    assert not [title for title in titles if title.startswith("exact.cuts")]


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_on_a_terminal_and_ctrl_c(python, hard, tmp_path):
    rootspan.write(hard, tmp_path / "hard.json")
    ours, theirs = os.openpty()
    process = python("-m", "rootspan", "solve", "hard.json", "-o", "result.json", stderr=theirs)
    os.close(theirs)
    seen = b""
    while not re.search(rb"design \d+ +bound [1-9]\d* +gap [\d.]+%", seen):
        seen += os.read(ours, 4096)
    process.send_signal(signal.SIGINT)
    out, _ = process.communicate()
    os.close(ours)
    result = json.loads((tmp_path / "result.json").read_text())
    assert (process.returncode, "by Ctrl-C" in out, result["stopped"]) == (0, True, "interrupt")
    assert 0 < result["bound"] < rootspan.check(hard, result).objective


def test_the_commands_in_the_docs_run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(HOME / "examples")
    pages = [HOME / "README.md", *sorted((HOME / "docs").rglob("*.md"))]
    text = "\n".join(page.read_text() for page in pages).replace("\\\n", "")
    commands = re.findall(r"^rootspan (.*)$", text, re.MULTILINE)
    assert len(commands) > 5
    for command in commands:
        assert cli(*shlex.split(command, comments=True))[0] == 0, command
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, {})


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("generate E100x", "E100x: there is no such file or class"),
        ("convert CAMPUS copy", "copy: no ending names the format"),
        ("solve CAMPUS --report design.pdf", "design.pdf: a report is a web page"),
        ("solve CAMPUS -o ''", "expected the name of a file, not ''"),
    ],
)
def test_a_bad_name_is_explained_at_once(cli, campus, tmp_path, monkeypatch, command, message):
    monkeypatch.chdir(tmp_path)
    status, out, err = cli(*(campus if w == "CAMPUS" else w for w in shlex.split(command)))
    assert (status, out) == (2, "")
    assert message in err
