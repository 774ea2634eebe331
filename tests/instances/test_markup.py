"""No character in an id or a name gives a file that will not open."""

from xml.etree import ElementTree

import networkx as nx
import openpyxl
import pytest

import rootspan

ILLEGAL = "".join(map(chr, [*range(9), 11, 12, *range(14, 32), 0xD800, 0xDFFF, 0xFFFE, 0xFFFF]))


def test_outputs_of_a_design(tmp_path):
    ids = [f"a{letter}" for letter in ILLEGAL]
    edges = [{"from": "hub", "to": node, "cost": 1, "name": f"n{ILLEGAL}"} for node in ids]
    result = rootspan.solve(rootspan.from_edges(edges, root="hub", name=f"t{ILLEGAL}"))
    for name in ("a.xlsx", "a.graphml"):
        with pytest.warns(rootspan.InputWarning, match=r"replaced with U\+FFFD in .*'a\\x00'"):
            result.write(tmp_path / name)
    rows = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["customers"].values)
    assert [row[0] for row in rows[1:]] == ["a\ufffd"] * len(ids)
    assert len(nx.read_graphml(tmp_path / "a.graphml")) == len(ids) + 1
    result.write(tmp_path / "a.svg")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    result.report(tmp_path / "a.html")
    assert set((tmp_path / "a.html").read_text(encoding="utf-8")).isdisjoint(ILLEGAL)


@pytest.mark.parametrize("name", ["a.xlsx", "a.graphml"])
def test_conversion(tmp_path, name):
    instance = rootspan.from_edges([("a\uffff", 2**60 + 1, 1)], root="a\uffff")
    with pytest.warns(rootspan.InputWarning, match="replaced with U"):
        rootspan.convert(instance, tmp_path / name)
    copy = rootspan.read(tmp_path / name)
    assert (copy.ids, copy.root) == (("a\ufffd", str(2**60 + 1)), "a\ufffd")
    with pytest.raises(rootspan.InputError, match="some of these would be the same"):
        rootspan.convert(rootspan.from_edges([("a\uffff", "a\ufffe", 1)]), tmp_path / name)
