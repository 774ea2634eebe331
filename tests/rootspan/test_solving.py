import signal
import threading

import pytest
from tiny import document, instance_of

import rootspan
from core.run import Run
from hybrid.options import METHODS_OF, SPECIALISED
from rootspan.solving import supervisor


@pytest.mark.parametrize("method", [m for m in METHODS_OF["tree"] if m not in SPECIALISED])
def test_one_seed_gives_one_result(method):
    instance = rootspan.generate("E20", nodes=14, delay_bound=25)
    first, second = (rootspan.solve(instance, method, seed=3).to_dict() for _ in range(2))
    assert first | {"seconds": 0, "steps": 0} == second | {"seconds": 0, "steps": 0}
    assert rootspan.check(instance, first).objective == first["objective"]
    assert first["method"] == method


@pytest.mark.parametrize("method", ["auto", "lagrangian", "branch-and-price", "alf"])
def test_a_stopped_run_returns_what_it_has(method, hard):
    result = rootspan.solve(hard, method, time_limit=1)
    assert (result.status, result.stopped) == ("feasible", "time_limit")
    assert result.gap == (result.objective - result.bound) / result.objective > 0


@pytest.mark.parametrize(
    "method", ["auto", "lagrangian", "branch-and-price", "layered", "alf", "flow"]
)
def test_a_stop_at_any_moment_leaves_true_claims(method, blind):
    instance = rootspan.generate("E30", nodes=16, seed=2, delay_bound=40)
    best = rootspan.solve(instance).objective
    for limit in (0, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1):
        result = rootspan.solve(instance, method, time_limit=limit)
        assert result.status != "infeasible"
        assert (result.bound or 0) <= best <= (result.objective or best)


def test_gap_stops_the_run(hard):
    result = rootspan.solve(hard, gap=0.2)
    assert (result.status, result.stopped) == ("feasible", "gap")
    assert result.gap <= 0.2


def test_ctrl_c_returns_the_best_design(hard, monkeypatch):
    offer, main, sent = Run.offer, threading.get_ident(), []

    def offer_and_interrupt(run, *design):
        offer(run, *design)
        if not sent:
            sent.append(signal.pthread_kill(main, signal.SIGINT))

    monkeypatch.setattr(Run, "offer", offer_and_interrupt)
    result = rootspan.solve(hard)
    assert (result.status, result.stopped) == ("feasible", "interrupt")


def test_a_solver_that_is_slow_to_halt_is_waited_for():
    run, ended = Run(), threading.Event()
    run.deadline = 0

    def work():
        ended.wait(0.8)
        ended.set()

    assert supervisor.supervise(work, run, lambda: None) == "time_limit"
    assert ended.is_set()


@pytest.mark.parametrize("method", ["auto", "alf", "branch-and-price"])
def test_no_thread_outlives_a_solve(hard, method):
    before = set(threading.enumerate())
    assert rootspan.solve(hard, method, time_limit=1, threads=2).stopped == "time_limit"
    assert set(threading.enumerate()) <= before


def test_auto_keeps_its_design_when_the_proof_outgrows_memory(hard, monkeypatch):
    from exact.trees.ascent_search import AscentSearch
    from instances.errors import TooLargeError

    def refuse(*_):
        raise TooLargeError("too many labels")

    monkeypatch.setattr(AscentSearch, "bound_root", refuse)
    with pytest.warns(RuntimeWarning, match="given up: too many labels"):
        assert rootspan.solve(hard).status == "feasible"


def test_warm_start_is_never_made_worse(tmp_path):
    instance = rootspan.generate("E100")
    best = rootspan.solve(instance)
    best.write(tmp_path / "best.json")
    for start in (best, best.to_dict(), tmp_path / "best.json"):
        assert (
            rootspan.solve(instance, "shortest-paths", warm_start=start).objective == best.objective
        )
    assert rootspan.solve(instance, warm_start=best).status == "optimal"


def test_an_infeasible_warm_start_is_only_a_hint(campus):
    instance = rootspan.read(campus)
    loose = rootspan.solve(instance, delay_bound=99)
    with pytest.warns(rootspan.InputWarning, match="only as a hint"):
        assert rootspan.solve(instance, warm_start=loose).objective > loose.objective
    with pytest.raises(rootspan.InputError, match="not a design for"):
        rootspan.solve(rootspan.generate("C10"), warm_start=loose)


def test_infeasibility_is_explained(campus):
    result = rootspan.solve(rootspan.read(campus, delay_bound=4))
    assert (result.status, result.edges, result.least_delay_bound) == ("infeasible", [], 7)
    assert result.unreachable == ["library", "physics", "medicine", "law"]
    assert rootspan.solve(rootspan.read(campus, delay_bound=7)).status == "optimal"
    assert "prizes add up to 12" in rootspan.solve(rootspan.read(campus, quota=13)).message
    apart = instance_of(document([{"id": node, "required": True} for node in "ab"], []))
    assert rootspan.solve(apart).message == "no path leads from 'a' to 'b'"


def test_a_wrong_design_is_never_returned(campus, monkeypatch):
    monkeypatch.setattr("preprocessing.network.Network.user_edges", lambda _, edges: edges[:1])
    with pytest.raises(RuntimeError, match="checker refused"):
        rootspan.solve(rootspan.read(campus))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "qiuck"}, "did you mean 'quick'"),
        ({"time_limit": -1}, "time_limit must not be negative"),
        ({"threads": 0}, "threads must be a whole number from 1"),
        ({"method": "vnd", "relaxation": True}, "applies to branch-and-price"),
        ({"stabilization": "equal", "stabilization_steps": 5}, "only to stabilization 'stepwise'"),
        ({"delay_limit": 3}, "no setting 'delay_limit'"),
    ],
)
def test_bad_options(campus, options, message):
    with pytest.raises(rootspan.InputError, match=message):
        rootspan.solve(rootspan.read(campus), **options)
