"""What the seeded proof cases of survivable networks and communication trees share.

Results are judged in exact arithmetic, by 'What "optimal" means' in docs/methods.md.
"""

import contextlib
import itertools
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple
from unittest import mock

import rootspan
from core.run import ImpreciseError, Run
from exact.params import ModelParams
from hybrid.scheduler import SchedulerParams

TOLERANCE = Fraction(1_000_001, 10**15)
"""The promised relative 1e-9, and the rounding of the numbers that it is applied to."""


def _any_size(rng):
    return float(f"{rng.randint(1, 999)}e{rng.randint(-6, 12)}")


NUMBERS = {
    "ties": lambda rng: rng.choice((0, 1, 1, 2, 3)),
    "whole": lambda rng: rng.randint(1, 30),
    "decimals": lambda rng: rng.randint(0, 300) / 100,
    "thirds": lambda rng: rng.randint(1, 9) / 3,
    "tiny": lambda rng: 1e-6 * (1 + 9 * rng.random()),
    "near ties": lambda rng: rng.randint(1, 3) * (1 + 1e-8 * rng.random()),
    "millions": lambda rng: rng.randint(1, 3) * 10**6 + rng.randint(0, 3),
    "billions": lambda rng: rng.randint(1, 3) * 10**10 + rng.randint(0, 3),
    "huge": lambda rng: rng.randint(1, 3) * 10**14 + rng.randint(0, 3),
    "any size": _any_size,
    "whole and huge": lambda rng: rng.randint(0, 9) if rng.random() < 0.8 else 10**14,
    "tiny and huge": lambda rng: rng.randint(1, 99) / 10**6 if rng.random() < 0.75 else 1e15,
    "three sizes": lambda rng: (0.1 + 0.9 * rng.random()) * rng.choice((1e-5, 1e-5, 1, 1e15)),
}


def exact(number):
    """Read a number as the decimal that was written."""
    return Fraction(repr(float(number)))


def edges_of(result):
    """Return a result's design, or `None` if it has none."""
    return None if result.objective is None else [edge["index"] for edge in result.edges]


def poor_design(rng, designs):
    """Choose among (value, edges), the best first: the second best, the worst, any, or none."""
    worse = [edges for value, edges in designs if value > designs[0][0]]
    if not worse:
        return None
    clearly = [edges for value, edges in designs if value * (1 - TOLERANCE) > designs[0][0]]
    second = (clearly or worse)[0]
    return rng.choice((worse[0], second, second, worse[-1], rng.choice(worse), None))


def false_claims(result, value, known, is_exact):
    """Judge a result, whose design has this `value`, against the value of a `known` design."""
    if result.status == "infeasible":
        return [] if known is None else [f"infeasible, but a design costs {float(known)!r}"]
    faults = []
    if result.objective is not None and value is None:
        return ["the design is not feasible"]
    if value is not None and float(value) != result.objective:
        faults.append(f"objective {result.objective!r}, but the design costs {float(value)!r}")
    if known is None:
        return faults
    share = 1 if is_exact else 1 - TOLERANCE
    if result.status == "optimal" and value * share > known:
        faults.append(f"optimal at {float(value)!r}, but a design costs {float(known)!r}")
    elif result.bound is not None and float(Fraction(result.bound) * share) > float(known):
        faults.append(f"bound {result.bound!r}, but a design costs {float(known)!r}")
    return faults


def stopped_after(polls):
    """Halt the run when it is asked for the `polls`th time whether it has been stopped."""
    count = itertools.count(1)

    def stopped(run):
        if next(count) >= polls:
            run.halt()
        return bool(run.stop[0])

    return mock.patch.object(Run, "stopped", property(stopped))


@contextlib.contextmanager
def failing_solvers():
    """Let every LP and MIP end in a numerical failure."""
    with (
        mock.patch("exact.master.Master.solve", side_effect=ImpreciseError),
        mock.patch("exact.highs.solve", side_effect=ImpreciseError),
    ):
        yield


def eager_threads():
    """Start further threads at once, or no small instance would see them."""
    return SchedulerParams.tuned(solo_seconds=0)


def attempt(instance, options, *contexts):
    """Return the result of a solve within these contexts, or the exception that ended it."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", UserWarning)
        for context in contexts:
            stack.enter_context(context)
        try:
            return rootspan.solve(instance, **options)
        except Exception as fault:
            return fault


class Rules(NamedTuple):
    """What `compared` needs of a problem. `sighted` and `blind` give the two runs' contexts."""

    value_of: Callable
    is_exact: Callable
    a_little_worse: Callable
    sighted: Callable
    blind: Callable


def compared(rng, first, change, rules, options, contexts, seconds):
    """Solve an instance and its changed form, and judge each result by the other's design.

    One form gets `auto`. The other gets the options, without the heuristics, from a design that is
    a little worse than `auto`'s. Return that second result, and the faults of both.
    """
    second, origin = change(rng, first)
    pair, names = [first, second], [list(origin), [origin.index(at) for at in range(len(first.u))]]
    if rng.random() < 0.25:
        pair, names = pair[::-1], names[::-1]

    def carried(result, side):
        edges = edges_of(result)
        renamed = None if edges is None else [names[side][edge] for edge in edges]
        return None if -1 in (renamed or ()) else renamed

    results = [attempt(pair[0], {"time_limit": seconds / 2}, rules.sighted())]
    if not isinstance(results[0], Exception):
        start = rules.a_little_worse(rng, pair[1], carried(results[0], 1))
        options = options | {"warm_start": start, "time_limit": seconds}
        in_this_process = ModelParams.tuned(most_entries_in_process=10**9)
        results.append(attempt(pair[1], options, rules.blind(), in_this_process, *contexts))
    if isinstance(results[-1], Exception):
        return results[-1], [repr(results[-1])]
    faults = []
    for side, (instance, result) in enumerate(zip(pair, results, strict=True)):
        value = rules.value_of(instance, edges_of(result))
        known = rules.value_of(instance, carried(results[1 - side], side))
        faults += false_claims(result, value, known, rules.is_exact(instance))
    return results[1], faults
