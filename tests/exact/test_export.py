import dataclasses
import itertools
import random

import highspy
import numpy as np
import pyscipopt
import pytest
from proofs_hops import tiny_with_both_limits
from tiny import FEATURES, document, instance_of, objective_of, tiny, tiny_fed, trees
from tiny_networks import designs as subsets
from tiny_networks import tiny_network, value_of
from tiny_traffic import NUMBERS, designs, tiny_traffic

import rootspan
from exact.params import ModelParams
from instances.checker import check_design


def on_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("threads", 1)  # HiGHS keeps its first count for later solves here.
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    if highs.getModelStatus().name == "kInfeasible":
        return None
    assert highs.getModelStatus().name == "kOptimal"
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    return highs.getObjectiveValue(), dict(values)


def on_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    if model.getStatus() == "infeasible":
        return None
    assert model.getStatus() == "optimal"
    return model.getObjVal(), {each.name: model.getVal(each) for each in model.getVars()}


@pytest.fixture
def confirm(tmp_path):
    """Both solvers must reach the optimum from both files, with a design that the checker takes."""

    def solve(instance, optimum, **model):
        for path in (tmp_path / "model.mps", tmp_path / "model.lp"):
            rootspan.export(instance, path, **model)
            for found in (on_highs(path), on_scip(path)):
                assert (found is None) == (optimum is None)
                if found is not None:
                    edges = [at for at in range(len(instance.u)) if found[1][f"build_{at}"] > 0.5]
                    assert found[0] == pytest.approx(optimum, abs=1e-4)
                    assert check_design(instance, edges).objective == pytest.approx(optimum)

    return solve


def moderate(draw, first):
    """Return the first document without numbers that differ only within solvers' tolerances."""

    def largest(part):
        if isinstance(part, dict | list):
            return max(map(largest, part.values() if isinstance(part, dict) else part), default=0)
        return 0 if isinstance(part, str) else part

    return next(doc for doc in map(draw, itertools.count(first, 1000)) if largest(doc) < 1e6)


def decisions(doc, seed):
    """Force and exclude an edge in every third instance."""
    edges = random.Random(seed).sample(range(len(doc["edges"])), 2)
    return (edges[:1], edges[1:]) if seed % 3 == 0 else ([], [])


def best_tree(doc, force=(), exclude=()):
    values = []
    for root, parent in trees(doc):
        held = [any(doc["edges"][at] is e for _, e in parent.values()) for at in (*force, *exclude)]
        if held == [True] * len(force) + [False] * len(exclude):
            values.append(objective_of(doc, root, parent))
    values = [float(value) for value in values if value is not None]
    return (max if doc.get("objective") == "prize" else min)(values, default=None)


@pytest.mark.parametrize("seed", range(63))
def test_tree_models_have_the_enumerated_optimum(confirm, seed):
    kind = {FEATURES[seed % 9], ("delay", "hops", "prizes", "delay")[seed % 4]}
    doc = moderate(lambda each: tiny(each, kind if seed < 36 else None, most_edges=10), seed)
    force, exclude = decisions(doc, seed // 2)
    instance = instance_of(doc).replace(force=force, exclude=exclude)
    optimum = best_tree(doc, force, exclude)
    confirm(instance, optimum)
    if "delay_bound" in doc or "hop_limit" in doc:
        confirm(instance, optimum, method="layered")


@pytest.mark.parametrize("seed", range(40))
def test_models_with_sources_and_cables_agree_with_solve(confirm, seed):
    doc = moderate(tiny_fed, seed)
    doc = {"hop_limit": 3} | doc if seed % 2 else doc
    instance = instance_of(doc)
    optimum = rootspan.solve(instance).objective
    confirm(instance, optimum)
    if seed % 2:
        confirm(instance, optimum, method="layered")


@pytest.mark.parametrize("seed", range(8))
def test_the_layered_model_keeps_hops_and_delays(confirm, seed):
    doc = moderate(tiny_with_both_limits, seed)
    with ModelParams.tuned(most_exported_depths=1000 if seed < 6 else 0):
        confirm(instance_of(doc), best_tree(doc), method="layered")


@pytest.mark.parametrize("method", ["flow", "layered"])
def test_a_cycle_without_delay_does_not_feed_itself(confirm, method):
    nodes = [{"id": node, "required": True} for node in range(4)]
    links = [(0, 1, 50, 1), (1, 2, 1, 0), (2, 3, 1, 0), (3, 1, 1, 0)]
    edges = [dict(zip(("u", "v", "cost", "delay"), link, strict=True)) for link in links]
    confirm(instance_of(document(nodes, edges, root=0, delay_bound=1)), 52, method=method)


@pytest.mark.parametrize("seed", range(24))
def test_the_survivable_model_has_the_enumerated_optimum(confirm, seed):
    doc = moderate(lambda each: tiny_network(each, size=(4, 6), most_edges=8), seed)
    force, exclude = decisions(doc, seed)
    allowed = [e for e in subsets(doc) if set(force) <= set(e) and not set(exclude) & set(e)]
    values = [value_of(doc, [doc["edges"][at] for at in edges]) for edges in allowed]
    optimum = min((float(value) for value in values if value is not None), default=None)
    confirm(instance_of(doc).replace(force=force, exclude=exclude), optimum)


def test_survivable_names_tell_the_routes(tmp_path):
    nodes = [{"id": node, "existing": node == 0} for node in range(5)]
    nodes[4] |= {"required": True, "redundant": True, "max_branch_length": 0.5}
    links = [(3, 4, 9, 0.5), (3, 4, 9.5, 0.75), (2, 3, 3, 1), (1, 3, 2, 1), (2, 0, 1, 1)]
    edges = [dict(zip(("u", "v", "cost", "length"), link, strict=True)) for link in links]
    instance = instance_of(document(nodes, edges, problem="survivable", root=1))
    rootspan.export(instance, tmp_path / "model.lp")
    objective, values = on_scip(tmp_path / "model.lp")
    assert objective == pytest.approx(15)
    assert {name for name, x in values.items() if x > 0.5 and "build" not in name} == {
        *("serve_4", "branch_4_3", "line_4_0_3_4"),
        *("pair_4_3_0_3", "pair_4_4_0_2", "pair_4_2_2_3"),
    }


@pytest.mark.parametrize("ending", ["mps", "lp"])
def test_ids_stay_out_of_the_file_and_numbers_keep_their_digits(tmp_path, ending):
    ids, cost, prize = ["end\nENDATA", 1, "1", "é: <= \\"], 1234.56789012345, 98765432109876.5
    nodes = [{"id": node, "prize": prize * (node == 1)} for node in ids]
    edges = [{"u": ids[0], "v": node, "cost": cost, "delay": 1 / 3} for node in ids]
    instance = instance_of(document(nodes, edges, root=ids[0], delay_bound=2 / 3, name="*\nend"))
    rootspan.export(instance, path := tmp_path / f"model.{ending}")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    lp = highs.getLp()
    costs = dict(zip(lp.col_names_, lp.col_cost_, strict=True))
    assert (costs["build_1"], costs["serve_1"], lp.offset_) == (cost, -prize, prize)
    assert lp.row_upper_[lp.row_names_.index("delay_1")] == pytest.approx(2 / 3, rel=1e-14)
    assert path.read_bytes().isascii()


@pytest.mark.parametrize("formulation", ["four-index", "three-index"])
@pytest.mark.parametrize("seed", [seed for seed in (*range(32), 57) if seed % len(NUMBERS) < 4])
def test_communication_models_have_the_enumerated_optimum(confirm, seed, formulation):
    instance = tiny_traffic(seed)
    if not len(instance.u):
        with pytest.raises(rootspan.InputError, match="no edges"):
            confirm(instance, 0)
        return
    excluded = (np.arange(len(instance.u)) == seed % 5) & ~instance.forced
    allowed = (value for value, edges in designs(seed) if not excluded[list(edges)].any())
    instance = dataclasses.replace(instance, excluded=excluded)
    confirm(instance, next(allowed, None), formulation=formulation)


def test_the_command_takes_the_options_on_the_input(cli, examples, tmp_path):
    edges, nodes = examples / "campus" / "edges.csv", examples / "campus" / "nodes.csv"
    settings = "--nodes", nodes, "--root", "studio", "--delay-bound", 9
    assert cli("export", edges, *settings, "--method", "layered", "-o", tmp_path / "m.LP")[0] == 0
    instance = rootspan.read(edges, nodes=nodes, root="studio", delay_bound=9)
    objective, values = on_scip((tmp_path / "m.LP").rename(tmp_path / "m.lp"))
    assert objective == pytest.approx(rootspan.solve(instance).objective)
    arrival = {instance.root_index: 0}
    used = [name.split("_")[1:] for name, x in values.items() if name[:5] == "leave" and x > 0.5]
    assert used
    for edge, tail, head, time in sorted(np.array(used, dtype=int).tolist(), key=lambda a: a[3]):
        assert ({tail, head}, time) == ({instance.u[edge], instance.v[edge]}, arrival[tail])
        arrival[head] = time + instance.delay[edge]


def test_what_cannot_be_exported_is_refused_and_nothing_is_lost(cli, examples, campus, tmp_path):
    target, disguised = tmp_path / "model.lp", tmp_path / "instance.lp"
    target.write_text("kept")
    rootspan.write(rootspan.read(campus), disguised)
    for arguments, cause in (
        ((campus, "-o", tmp_path / "model.txt"), "must end in .mps or .lp"),
        ((disguised, "-o", disguised), "this is an input file"),
        ((examples / "ring.json", "-o", target, "--method", "layered"), "have no layered model"),
        ((campus, "-o", target, "--formulation", "three-index"), "does not apply to tree"),
    ):
        status, _, err = cli("export", *arguments)
        assert (status, cause in err) == (2, True), err
    for instance, method, cause in (
        (rootspan.read(campus, delay_bound=None), "layered", "needs a delay bound or a hop limit"),
        (rootspan.generate("R100000"), "layered", "more than the limit of 500,000"),
        (rootspan.generate("R10", nodes=200), "flow", "more than the limit of 3,000,000"),
        (
            rootspan.from_edges([(0, 1, 1, 1e-13)], root=0, terminals=[1], delay_bound=1),
            "flow",
            "as zero",
        ),
    ):
        with pytest.raises(rootspan.InputError, match=cause):
            rootspan.export(instance, target, method)
    assert target.read_text() == "kept"
