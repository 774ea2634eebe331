import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest
from proofs_trees import without_heuristics

import rootspan
from rootspan import packages
from rootspan.cli import main

HOME = Path(__file__).parent.parent


@pytest.fixture(scope="session", autouse=True)
def kernels(pytestconfig):
    """Keep compiling out of what tests read on standard error.

    The whole suite compiles all kernels first. Tests that are named compile only what they use.
    """
    if pytestconfig.args_source != pytest.Config.ArgsSource.ARGS:
        for kernel in packages.kernels():
            kernel.load()
    with mock.patch("rootspan.solving.compilation.say"):
        yield


@pytest.fixture
def campus():
    return str(HOME / "examples" / "campus.json")


@pytest.fixture
def examples():
    return HOME / "examples"


@pytest.fixture
def town(examples):
    """Return what reads the example town, with further keywords."""
    files = {"customers": examples / "town" / "buildings.geojson", "root": "10.0078,52.0023"}
    return lambda **more: rootspan.read(examples / "town" / "streets.geojson", **(files | more))


@pytest.fixture
def data():
    folder = HOME.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not beside the checkout")
    return folder


@pytest.fixture
def saved(tmp_path):
    def save(content, name="instance.json"):
        text = content if isinstance(content, str | bytes) else json.dumps(content)
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return str(path)

    return save


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return ending.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def python(tmp_path):
    """Start another interpreter on this checkout, in an empty folder."""

    def start(*arguments, **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        environment = os.environ | {"PYTHONPATH": str(HOME), "TERM": "xterm"}
        command = [sys.executable, *map(str, arguments)]
        return subprocess.Popen(command, cwd=tmp_path, env=environment, text=True, **streams)

    return start


@pytest.fixture
def tune():
    """Return what changes some of a strategy's parameters until the test ends."""
    with contextlib.ExitStack() as stack:
        yield lambda params, **values: stack.enter_context(params.tuned(**values))


@pytest.fixture
def blind():
    with without_heuristics():
        yield


@pytest.fixture(scope="session")
def hard():
    """An instance that no method proves within seconds."""
    return rootspan.generate("E100", nodes=190, delay_bound=200)
