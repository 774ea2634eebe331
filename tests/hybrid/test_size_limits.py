"""A named method that meets a size limit keeps what it has."""

import json

import pytest

import rootspan
from core.survivable.model import ConnectionModel
from core.trees.pricing import PathPricer
from exact.params import ModelParams
from instances.errors import TooLargeError


@pytest.mark.parametrize("method", ["branch-and-price", "lagrangian"])
@pytest.mark.parametrize(
    ("pricer", "family", "shape"),
    [(PathPricer, "E100", {"delay_bound": 130}), (ConnectionModel, "ClgS", {"terminals": 8})],
)
def test_pricing_that_runs_out_of_labels(monkeypatch, method, pricer, family, shape):
    instance, price = rootspan.generate(family, nodes=20, seed=3, **shape), pricer.price
    best, calls = rootspan.solve(instance), iter(range(8))

    def price_a_few_times(*given):
        if next(calls, None) is None:
            raise TooLargeError("too many labels")
        return price(*given)

    monkeypatch.setattr(pricer, "price", price_a_few_times)
    own = {"formulation": "undirected"} if family == "ClgS" else {}
    with pytest.warns(RuntimeWarning, match="given up: too many labels"):
        result = rootspan.solve(instance, method, no_fixing=True, **own)
    assert (result.status, result.stopped) == ("feasible", "size_limit")
    assert 0 <= result.bound <= best.objective <= result.objective


def test_the_command_writes_the_design_and_names_the_limit(cli, campus, tmp_path, tune):
    tune(ModelParams, most_copies=3)
    words = "--method", "layered", "--no-fixing", "-o", tmp_path / "result.json"
    status, out, errors = cli("solve", campus, *words)
    assert status == 0
    assert "at its size limit" in out
    assert "the layered graph has more than 3 arcs" in errors
    assert json.loads((tmp_path / "result.json").read_text())["stopped"] == "size_limit"
    assert cli("check", campus, tmp_path / "result.json")[0] == 0


def test_with_no_design_the_method_refuses(campus, tune):
    tune(ModelParams, most_flows=3)
    instance = rootspan.read(campus)
    with pytest.raises(rootspan.InputError, match="too large for flow"):
        rootspan.solve(instance, "flow")
    start = rootspan.solve(instance, "kruskal")
    with pytest.warns(RuntimeWarning, match="too large for flow, so the proof was given up"):
        result = rootspan.solve(instance, "flow", warm_start=start)
    assert (result.objective, result.stopped) == (start.objective, "size_limit")
