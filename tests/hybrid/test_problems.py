"""The table of problems agrees with the options, and loads nothing before it is asked to."""

import subprocess
import sys
from pathlib import Path

import pytest

from hybrid.options import METHODS_OF
from hybrid.problems import PROBLEMS


@pytest.mark.parametrize("problem", METHODS_OF)
def test_each_method_that_the_options_allow_has_a_function_of_its_name(problem):
    for name in METHODS_OF[problem]:
        assert PROBLEMS[problem].load(name).method.__name__ == name.replace("-", "_")
    with pytest.raises(LookupError, match="simplex"):
        PROBLEMS[problem].load("simplex")


def test_the_table_loads_no_compiler_and_no_solver():
    code = "import sys, hybrid.problems; print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", code], cwd=Path(__file__).parents[2], text=True
    ).split()
    assert "hybrid.trees.methods" in loaded
    assert not {"numba", "scipy", "highspy", "pyscipopt"} & set(loaded)
