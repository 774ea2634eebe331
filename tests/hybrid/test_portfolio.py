import itertools
import random
import threading
import time

import pytest
from tiny import instance_of, optimum, tiny

import rootspan
from core.run import ReducedProblem, Run
from core.work_queue import WorkQueue
from exact.search import TreeSearch
from hybrid.scheduler import SchedulerParams
from hybrid.threads import worker_threads
from relaxations.dual_ascent import AscentParams


@pytest.fixture
def eager(tune):
    """Workers start at once, and every search stalls after one node."""
    tune(SchedulerParams, solo_seconds=0)
    tune(AscentParams, patience=1)
    tune(SchedulerParams, progress=1)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_change_of_course_against_enumeration(threads, eager, blind):
    ran = set()
    for seed in range(2000, 2120):
        result, best = rootspan.solve(instance_of(tiny(seed)), threads=threads), optimum(tiny(seed))
        ran |= {step["step"] for step in result.steps}
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert result.objective == (None if best is None else pytest.approx(best, rel=1e-12)), seed
    assert "branch-and-cut" in ran or threads > 1


@pytest.mark.parametrize(
    ("family", "shape"),
    [
        ("E100", {"nodes": 70, "delay_bound": 200, "seed": 1}),
        ("ClgS", {"terminals": 17, "branch_length": 100, "seed": 14}),
        ("OCST-plane", {"nodes": 40}),
    ],
)
def test_two_threads_prove_what_one_does(family, shape, eager):
    instance = rootspan.generate(family, **shape)
    one, two = (rootspan.solve(instance, threads=threads) for threads in (1, 2))
    assert (two.status, two.objective) == ("optimal", one.objective)
    assert [{step["thread"] for step in result.steps} for result in (one, two)] == [{1}, {1, 2}]
    assert all(step["reason"] for step in one.to_dict()["steps"])
    assert sum(step["seconds"] for step in one.steps) <= one.seconds


def test_a_node_in_another_thread_keeps_the_bound_down():
    run, taken, release = Run(), threading.Event(), threading.Event()

    def expand(node, _bound):
        if node == "slow":
            taken.set()
            release.wait()
        return {"root": (1.0, ["slow", "fast"]), "slow": (5.0, []), "fast": (9.0, [])}[node]

    search = TreeSearch(ReducedProblem(run, 0.0, 100.0), "root", expand)
    search.step()
    other = threading.Thread(target=search.step)
    other.start()
    taken.wait()
    assert search.step() and search.step()
    assert run.bound == 1
    release.set()
    other.join()
    assert run.closed


def test_the_workers_expand_every_node_once(eager):
    run, rng, leaves = Run(), random.Random(1), []

    def expand(node, _bound):
        threading.Event().wait(rng.random() / 2000)
        leaves.extend([node] * (len(node) == 7))
        return 0.0, [(*node, side) for side in (0, 1) if len(node) < 7]

    tree = TreeSearch(ReducedProblem(run, 0.0, 1.0), (), expand)
    with worker_threads(run, 3, lambda: tree.step, 0):
        tree.finish()
    assert sorted(leaves) == list(itertools.product((0, 1), repeat=7))


def test_a_fault_in_a_worker_ends_the_run(eager):
    run = Run()
    with pytest.raises(KeyError), worker_threads(run, 2, lambda: {}["worker"], 0):
        while not run.stopped:
            threading.Event().wait(0.001)


def test_queued_work_is_shared_and_returns_in_order():
    work_queue, both = WorkQueue(), threading.Barrier(2, timeout=30)
    worker = threading.Thread(target=work_queue.serve, args=(30,))
    worker.start()
    assert work_queue.run([lambda: (both.wait(), "a")[1], lambda: (both.wait(), "b")[1]]) == [
        "a",
        "b",
    ]
    worker.join()
    with pytest.raises(ZeroDivisionError):
        work_queue.run([lambda: 1, lambda: 1 / 0])


def test_a_thread_that_is_woken_for_nothing_gives_up():
    for _ in range(10):
        work_queue = WorkQueue()
        worker = threading.Thread(target=work_queue.serve, args=(0.005,), daemon=True)
        worker.start()
        time.sleep(0.001)
        work_queue.run([int])
        sum(range(2_000_000))  # Holds the interpreter until the worker has stopped waiting.
        worker.join(10)
        assert not worker.is_alive()
