"""The effort rule, the scheduler and its parts, on strategies whose progress is scripted."""

import math
import threading
from collections import Counter
from dataclasses import FrozenInstanceError, dataclass, field

import pytest

from core.run import ReducedProblem, Run
from hybrid.coroutine import Coroutine
from hybrid.effort import FULL_SHARE, NO_SHARE, Effort, Share
from hybrid.scheduler import Scheduler, SchedulerParams
from hybrid.strategy import Strategy, WorkLimit
from hybrid.threads import solver_thread


def with_a_gap(gap=1e6):
    run = Run()
    run.offer(gap, list)
    return ReducedProblem(run, 0.0, math.inf)


@dataclass(eq=False)
class Scripted(Strategy):
    """Each step takes ten units of work and raises its own bound by `gain`."""

    problem: ReducedProblem
    gain: float
    waits: float = math.inf
    most_steps: float = math.inf
    log: list = field(default_factory=list)
    steps: int = 0
    is_closed: bool = False

    work = property(lambda self: 10 * self.steps)
    bound = property(lambda self: self.gain * self.steps)
    patience = property(lambda self: self.waits)
    share = Share(0.1, 1.0, trial=50)

    def step(self):
        self.steps += 1
        self.log.append(self)
        self.problem.prove(self.bound, f"gain {self.gain}")
        return self.steps < self.most_steps

    def close(self):
        self.is_closed = True


def turns(shares, gains, count=1000):
    problem, taken = with_a_gap(), Counter()
    effort = Effort(problem)
    for _ in range(count):
        taken[key := effort.choose(shares, "leader")] += 1
        problem.prove(problem.lower_bound + gains[key], key)
        effort.record(key, 10)
    return taken


@pytest.mark.parametrize(("gain", "ratio"), [(0, 0.1), (4, 0.4), (30, 0.8)])
def test_effort_follows_the_gain_within_a_share(gain, ratio):
    taken = turns({"leader": FULL_SHARE, "other": Share(0.1, 0.8)}, {"leader": 10, "other": gain})
    assert taken["other"] / taken["leader"] == pytest.approx(ratio, rel=0.1)


def test_a_trial_has_the_full_weight_and_no_share_has_no_turn():
    shares = {"leader": FULL_SHARE, "new": Share(0.01, 1.0, trial=1000), "off": NO_SHARE}
    taken = turns(shares, {"leader": 1, "new": 0, "off": 1})
    assert 100 <= taken["new"] <= 112
    assert taken["off"] == 0


def test_a_strategy_that_closes_its_gap_runs_alone():
    problem = with_a_gap(100)

    def strategies():
        yield Scripted(problem, 10, waits=60)
        assert problem.run.closed, "a second strategy was asked for"

    Scheduler(problem, strategies()).run()
    assert problem.run.closed


def test_a_stalled_strategy_is_joined_by_the_next_which_takes_the_lead():
    problem = with_a_gap(10_000)
    slow, fast = Scripted(problem, 1, waits=100), Scripted(problem, 10)
    Scheduler(problem, [slow, fast]).run()
    assert (fast.steps, problem.run.best_bound.source) == (1000, "gain 10")
    assert 100 < slow.steps < 130
    assert slow.is_closed


def test_a_work_limit_ends_the_running_strategies_and_draws_the_rest():
    problem, drawn = with_a_gap(), []
    first, second = Scripted(problem, 1, most_steps=3), Scripted(problem, 1)

    def strategies():
        yield from (first, second)
        drawn.append("last")

    Scheduler(problem, strategies(), WorkLimit(100)).run()
    assert (first.steps, second.steps, second.is_closed, drawn) == (3, 7, True, ["last"])


def test_a_coroutine_runs_only_while_its_caller_waits():
    log = []

    def count():
        try:
            for number in range(5):
                log.append(number)
                coroutine.pause()
        finally:
            log.append("unwound")

    threads, coroutine = threading.active_count(), Coroutine(count)
    assert (coroutine.resume(), coroutine.resume(), log) == (True, True, [0, 1])
    coroutine.close()
    assert (log, threading.active_count()) == ([0, 1, "unwound"], threads)


def test_a_fault_in_a_coroutine_reaches_its_caller():
    with pytest.raises(ZeroDivisionError):
        Coroutine(lambda: 1 / 0).resume()


def test_tuned_parameters_hold_in_a_block_and_in_its_threads_only():
    seen, usual = [], SchedulerParams.current()

    def look():
        seen.append(SchedulerParams.current())

    with SchedulerParams.tuned(progress=0.9), SchedulerParams.tuned(solo_seconds=7):
        solver_thread(look).join()
    look()
    assert seen == [SchedulerParams(progress=0.9, solo_seconds=7), usual]
    with pytest.raises(FrozenInstanceError):
        usual.progress = 1
