"""What a run has when it is stopped at once, and the first designs of large networks."""

import pytest
from tiny import instance_of, optimum, tiny, tiny_fed
from tiny_networks import best_network, tiny_network

import rootspan
from benchmarks.time_limits import instances
from core.run import Run
from heuristics.params import DesignParams
from heuristics.survivable import local_search as survivable_search
from heuristics.trees.local_search import LocalSearch
from hybrid.options import METHODS_OF, SPECIALISED, WITHOUT_BOUND
from instances.checker import check_design
from preprocessing.survivable import reductions as survivable
from preprocessing.trees.formulation import formulate
from preprocessing.trees.network import network_of

pytestmark = pytest.mark.filterwarnings("ignore::rootspan.InputWarning")
KINDS = dict(instances(seed=5, nodes=200, customers=30))


@pytest.fixture
def stopped_at_once(monkeypatch):
    """Stop each run before it has begun, as a time limit does on a machine that is busy enough."""
    begin = Run.begin

    def halt_and_begin(run, *arguments, **keywords):
        run.halt()
        begin(run, *arguments, **keywords)

    monkeypatch.setattr(Run, "begin", halt_and_begin)


@pytest.fixture
def all_are_large(tune):
    tune(DesignParams, many_nodes=0, most_pair_searches=-1)


def has_a_fair_bound(instance, result, known):
    if instance.objective == "prize":
        return known.objective <= result.bound < instance.prize.sum()
    return 0.2 * known.objective < result.bound <= known.objective


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_that_is_stopped_at_once_has_a_bound(kind, request, tmp_path):
    instance = KINDS[kind]
    known = rootspan.solve(instance, "vnd")
    request.getfixturevalue("stopped_at_once")
    refusing = [*SPECIALISED, *["flow"] * (instance.problem == "communication")]
    for method in sorted(set(METHODS_OF[instance.problem]) - {*WITHOUT_BOUND, *refusing}):
        assert has_a_fair_bound(instance, rootspan.solve(instance, method), known), method
    for options in ({"warm_start": known}, {"threads": 2}):
        result = rootspan.solve(instance, state=tmp_path / "state", **options)
        assert result.objective is not None and has_a_fair_bound(instance, result, known)


@pytest.mark.parametrize(
    "kind", sorted(set(KINDS) - {"Streets, two children", "Spanning, degree 3"})
)
def test_a_large_run_that_is_stopped_at_once_has_a_design(kind, all_are_large, stopped_at_once):
    assert rootspan.solve(KINDS[kind]).status == "feasible"


@pytest.mark.parametrize("method", ["shortest-paths", "kruskal"])
@pytest.mark.parametrize("kind", [kind for kind in KINDS if KINDS[kind].problem == "tree"])
def test_a_large_construction_keeps_its_limits_without_annealing_it_all(
    kind, method, all_are_large, monkeypatch
):
    monkeypatch.setattr(LocalSearch, "repair", lambda *_: None)
    assert rootspan.solve(KINDS[kind], method).objective > 0


@pytest.mark.parametrize("kind", ["Streets, both", "Streets, sources"])
def test_the_shortest_path_tree_stands_in_where_a_limit_binds(kind):
    reduced = formulate(network_of(KINDS[kind]), Run())
    local_search = LocalSearch(reduced)
    local_search._build_unmeasured(reduced.problem)
    assert reduced.incumbent is None
    local_search.build_quickly()
    assert check_design(KINDS[kind], reduced.to_user(reduced.incumbent).tolist()).cost > 0


def test_ears_give_every_redundant_customer_a_second_path(all_are_large):
    for seed, reach in enumerate([0, 0, 60, 150]):
        instance = rootspan.generate(
            "grid", seed=seed, nodes=400, terminals=40, redundant=30, branch_length=reach
        )
        reduced = survivable.formulate(survivable.network_of(instance), Run(seed))
        survivable_search.LocalSearch(reduced).augment_tree()
        assert reduced.incumbent.sum() < 0.4 * len(instance.u)


@pytest.mark.parametrize(
    ("draw", "best_of"), [(tiny, optimum), (tiny_fed, optimum), (tiny_network, best_network)]
)
def test_the_start_for_large_networks_leads_to_the_optimum(draw, best_of, all_are_large):
    for seed in range(25 if draw is tiny_network else 100):
        result, best = rootspan.solve(instance_of(doc := draw(seed))), best_of(doc)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert result.objective == (best and pytest.approx(best, rel=1e-9)), seed


def test_a_large_network_with_nothing_to_connect():
    edges = [(node, node + step, 1) for node in range(26_000) for step in (1, 160)]
    result = rootspan.solve(rootspan.from_edges(edges, root=0).replace(required=False))
    assert (result.status, result.objective) == ("optimal", 0)
