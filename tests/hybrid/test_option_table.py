"""The table of options, held against what the methods really do."""

import dataclasses
import functools
import warnings

import pytest
from tiny import instance_of
from tiny_gaps import covering_network, covering_tree, even_traffic

import rootspan
from core.run import Run, WarmStart
from hybrid import driver
from hybrid.option_checks import checked_options
from hybrid.options import METHODS_OF, OPTION_USES, Options
from instances.arrays import ints
from rootspan import InputError, InputWarning

PAIRS = [(problem, method) for problem, own in METHODS_OF.items() for method in own]
VALUES = {
    "time_limit": 9,
    "gap": 0.1,
    "threads": 2,
    "seed": 1,
    "pricing": "paths",
    "stabilization": "none",
    "stabilization_steps": 3,
}
FORMULATIONS = {"branch-and-price": "path", "flow": "four-index"}
BESIDE_THE_METHOD = {"time_limit", "gap", "seed", "warm_columns"}
"""These reach a method through the run."""


@functools.cache
def instance_for(problem, method=None):
    """Return an instance whose LP has a gap, or one that a specialised method takes."""
    tree = instance_of(covering_tree(3))
    match method:
        case "esau-williams" | "load-indexed" | "multicommodity":
            return rootspan.generate("TE", nodes=8, capacity=3)
        case "spanning-tree":
            return rootspan.generate("R100", nodes=8).replace(delay_bound=None, max_children=1)
        case "dijkstra-steiner":
            return tree.replace(delay_bound=None, hop_limit=None)
    docs = {"survivable": covering_network(33), "communication": even_traffic(7)}
    return instance_of(docs[problem]) if problem in docs else tree


def users_of(problem, method):
    return {name for name, use in OPTION_USES.items() if method in use.methods.get(problem, ())}


def run_of(instance, options, seed=0):
    """Run a method with no check of its options."""
    run = Run(seed)
    driver.solve(instance, options, run, WarmStart(ints(0)))
    return run


def test_the_table_has_every_option():
    assert {field.name for field in dataclasses.fields(Options)} == {"method", *OPTION_USES}


@pytest.mark.parametrize(("problem", "method"), PAIRS)
def test_a_method_reads_the_options_that_the_table_gives_it(problem, method):
    read, listed = set(), users_of(problem, method)

    class Watched(Options):
        def __getattribute__(self, name):
            read.add(name)
            return super().__getattribute__(name)

    options = Watched(method, no_fixing="no_fixing" in listed, no_reductions=problem == "tree")
    run = run_of(instance_for(problem, method), options)
    has_no_fixing = (problem, method) == ("survivable", "lagrangian")
    assert listed - read - BESIDE_THE_METHOD == ({"no_fixing"} if has_no_fixing else set())
    assert ("threads" in read) == ("threads" in listed)
    if "seed" in listed:
        assert run.rng.bit_generator.state != Run().rng.bit_generator.state


@pytest.mark.parametrize(("problem", "method"), [x for x in PAIRS if "seed" not in users_of(*x)])
def test_a_method_that_takes_no_seed_needs_none(problem, method):
    instance = rootspan.generate("TE" if problem == "tree" else "OCST", nodes=25)
    assert len({tuple(run_of(instance, Options(method), seed).edges()) for seed in range(4)}) == 1


@pytest.mark.parametrize(("problem", "method"), PAIRS)
def test_each_option_is_used_or_questioned_or_refused(problem, method):
    formulation = FORMULATIONS.get(method, "path") if problem == "communication" else "directed"
    for name, use in OPTION_USES.items():
        value = formulation if name == "formulation" else VALUES.get(name, True)
        options = Options(method, **{name: value})
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                checked = checked_options(options, problem)
            except InputError as error:
                checked, caught[:] = None, [error]
        said = [str(getattr(each, "message", each)) for each in caught]
        if checked is not None and checked.method in use.methods.get(problem, ()):
            assert (getattr(checked, name), said) == (value, [])
            assert method in ("auto", checked.method)
        else:
            assert name not in users_of(problem, method)
            assert [text.split()[0] for text in said] == [name]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("problem", "method"), PAIRS)
def test_defaults_get_no_warning(problem, method):
    result = rootspan.solve(instance_for(problem, method), method, threads=1, seed=0, gap=0)
    assert result.objective is not None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("family", "shape", "options"),
    [
        ("E100", {"nodes": 12, "delay_bound": 130}, {}),
        ("ClgS", {"nodes": 30, "terminals": 6}, {"formulation": "undirected"}),
        ("ClgS", {"nodes": 30, "terminals": 6}, {"formulation": "directed"}),
        ("OCST", {"nodes": 12}, {"formulation": "path"}),
    ],
)
def test_each_stabilization_changes_the_search(family, shape, options):
    instance, names = rootspan.generate(family, seed=1, **shape), ["none", "equal", "two-step"]
    runs = [{"stabilization": name} for name in (*names, "stepwise")] + [{"stabilization_steps": 4}]
    results = [rootspan.solve(instance, relaxation=True, **options, **own) for own in runs]
    assert len({str(result.statistics) for result in results}) == len(runs)


def test_options_of_a_master_that_never_began_are_named():
    instance = rootspan.generate("R100", nodes=8)
    options = {"stabilization": "equal", "warm_columns": [(1, [0])]}
    with pytest.warns(InputWarning, match="stabilization, warm_columns had no effect.*no_fixing"):
        assert "iterations" not in rootspan.solve(instance, **options).statistics
    with warnings.catch_warnings(action="error"):
        assert rootspan.solve(instance, no_fixing=True, **options).statistics["warm_columns"] == 1


@pytest.mark.parametrize(
    ("problem", "used", "unused"),
    [("tree", 4, 0), ("survivable", 4, 0), ("communication", (0, 1), (0, 0))],
)
def test_warm_columns_are_used_or_counted(problem, used, unused):
    instance = instance_for(problem)
    if problem != "communication":
        instance = instance.replace(terminals=[0, 4, 5, 6, 7])
    with pytest.warns(InputWarning, match="used only 1 of the 2 warm_columns"):
        result = rootspan.solve(instance, no_fixing=True, warm_columns=[(used, [0]), (unused, [0])])
    assert result.statistics["warm_columns"] == 1


def test_a_handover_names_the_options_that_end_with_it(monkeypatch):
    from core.run import ImpreciseError
    from exact.branch_and_price import BranchAndPrice

    def give_up(*_, **__):
        raise ImpreciseError

    monkeypatch.setattr(BranchAndPrice, "solve", give_up)
    with pytest.warns(InputWarning, match="exact arithmetic, which ignores no_fixing"):
        assert rootspan.solve(instance_for("tree"), no_fixing=True).status == "optimal"


def test_commands_and_sweeps_warn_once(cli, campus):
    for words in (["solve"], ["sweep", "--delay-bound", "12,14,16"]):
        status, _, errors = cli(*words, campus, "--method", "vnd", "--threads", 2)
        assert (status, errors.count("threads has no effect, as vnd runs on one thread")) == (0, 1)
        assert "warning" not in cli(*words, campus, "--method", "vnd")[2]


def test_an_experiment_passes_on_the_warnings_of_its_runs_once(saved):
    text = """
        seeds = [0, 1]
        instances = [{generate = "R100", nodes = 8}]
        methods = [
            {method = "vnd", threads = 2},
            {method = "grasp"},
            {label = "equal", stabilization = "equal"},
        ]
    """
    with pytest.warns(InputWarning) as caught:
        rootspan.bench(saved(text, "plan.toml"))
    first, second = (str(each.message) for each in caught)
    assert first == "vnd: threads has no effect, as vnd runs on one thread"
    assert second.startswith("equal: ")
    assert "stabilization had no effect" in second
