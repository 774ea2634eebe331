import re

import numpy as np
import pytest

from instances.errors import InputError
from instances.formats import stp

EDGES = ["E 1 2 3", "e\t2\t3\t0.125 ", "E 3 4 1e2", "E 1 4 7 # a remark", "E 2 4 0.1", "E 1 3 5."]


def text(edges, ending="\n"):
    lines = ["SECTION Graph", "Nodes 4", *edges, "END", "SECTION Terminals", "T 1", "END"]
    lines += ["SECTION Coordinates", "DD 2 -1.5 4", "DD 1 0 8", "END"]
    lines += ["SECTION Tree Decomposition", "b 1 1 2", "1 2", "END", "EOF", "E 1 2 9", ""]
    return ending.join(lines)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_runs_of_plain_lines_read_like_single_ones(ending):
    instance, _ = stp.parse(text(EDGES, ending), "a.stp")
    assert instance.u.tolist() == [0, 1, 2, 0, 1, 0]
    assert instance.v.tolist() == [1, 2, 3, 3, 3, 2]
    assert instance.cost.tolist() == [3, 0.125, 100, 7, 0.1, 5]
    assert np.array_equal(instance.x, [0, -1.5, np.nan, np.nan], equal_nan=True)
    assert "Tree Decomposition" in instance.notes[0]


def test_long_runs_keep_their_values_and_line_numbers():
    costs = [repr(at / 7) for at in range(2500)] + ["0" * 200 + "1." + "3" * 200]
    edges = [f"E 1 2 {cost}" for cost in costs]
    assert stp.parse(text(edges), "a.stp")[0].cost.tolist() == list(map(float, costs))
    with pytest.raises(InputError, match=r"a\.stp: line 2504"):
        stp.parse(text([*edges, "E 1 5 1"]), "a.stp")


def test_no_group_is_possessive_as_early_releases_of_python_3_11_misread_those():
    assert not re.search(r"\)([+*?]|\{[\d,]*\})\+", stp._RUN.pattern)


@pytest.mark.parametrize("line", ["E 1 5 2", "E 0 1 2", "E 1 2 " + "9" * 400, "E 1 2", "1 2"])
def test_a_bad_line_within_a_run_is_named(line):
    with pytest.raises(InputError, match=r"a\.stp: line 10"):
        stp.parse(text([*EDGES, EDGES[0], line, EDGES[0]]), "a.stp")
