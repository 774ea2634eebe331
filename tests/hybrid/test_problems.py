"""The table of problems agrees with the options, and loads nothing before it is asked to."""

import subprocess
import sys
from pathlib import Path

import pytest

from hybrid.options import METHODS_OF
from hybrid.problems import PROBLEMS


@pytest.mark.parametrize("problem", METHODS_OF)
def test_the_options_allow_just_the_methods_of_the_table(problem):
    assert set(METHODS_OF[problem]) == set(PROBLEMS[problem].methods)


def test_the_table_loads_no_compiler_and_no_solver():
    code = "import sys, hybrid.problems; print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", code], cwd=Path(__file__).parents[2], text=True
    ).split()
    assert "hybrid.problems" in loaded
    assert not {"numba", "scipy", "highspy", "pyscipopt"} & set(loaded)
