"""Seeded tiny trees with several constraints at once. Each case returns one line per fault."""

import contextlib
import random
import traceback
import warnings
from unittest import mock

from proofs_loads import hasty, misjudged, without_load_heuristics
from proofs_trees import NUMBERS as WIDE
from proofs_trees import faults_of, ranked_designs
from tiny import FEATURES, NUMBERS, instance_of, tiny, tiny_fed

import rootspan
from hybrid import portfolio
from hybrid.scheduler import SchedulerParams
from relaxations.dual_ascent import AscentParams

RELAXED = ("flat prices", "trenches", "without limits")


def mixed(seed):
    """Return a tiny tree with two to five kinds of constraint, and often sources and cables."""
    rng = random.Random(f"mixed {seed}")
    numbers = WIDE if seed % 4 == 0 else NUMBERS
    features = rng.sample([name for name in FEATURES if name != "rootless"], rng.randint(2, 5))
    for attempt in range(3):  # Most draws with so many limits have no design.
        own = f"{seed} {attempt}"
        if rng.random() < 0.5:
            doc = tiny_fed(own, numbers, features[1:])
        else:
            doc = tiny(own, features, size=(4, 7), most_edges=11, numbers=numbers)
        if ranked_designs(doc):
            break
    return doc


@contextlib.contextmanager
def impatient():
    """Let every search stall at once, so that all strategies start."""
    with hasty(), AscentParams.tuned(patience=1), SchedulerParams.tuned(progress=1):
        yield


def relaxed_first():
    """Start the strategies on relaxed instances before any other has found a design or a bound."""
    entries = sorted(portfolio.STRATEGIES["tree"], key=lambda entry: entry.name not in RELAXED)
    return mock.patch.dict(portfolio.STRATEGIES, tree=entries)


def with_mixed_constraints(seed):
    """Hold `auto` and `quick` against enumeration: as they are, and with no heuristic."""
    doc, rng, faults = mixed(seed), random.Random(seed), []
    ranked = ranked_designs(doc)
    best = ranked[0][0] if ranked else None
    worse = [edges for value, edges in ranked if value != best]
    for method, settings in (
        ("auto", ()),
        ("quick", ()),
        ("auto", (without_load_heuristics,)),
        ("quick", (without_load_heuristics,)),
        ("auto", (without_load_heuristics, impatient)),
        ("auto", (without_load_heuristics, relaxed_first)),
        ("auto", (impatient, relaxed_first)),
    ):
        options = {"method": method, "seed": seed}
        if settings:
            options["no_reductions"] = rng.random() < 0.5
            options["warm_start"] = rng.choice([None, *worse[:1], *worse[-1:]])
        try:
            with contextlib.ExitStack() as stack, warnings.catch_warnings(action="ignore"):
                for setting in settings:
                    stack.enter_context(setting())
                result = rootspan.solve(instance_of(doc), time_limit=20, threads=1, **options)
            found = faults_of(doc, result, best, is_best=True)
            if result.objective is not None:
                found += misjudged(doc, result)
            if best is None and method == "auto" and result.status == "unknown":
                found.append("infeasibility is unproved")
        except Exception:
            found = [traceback.format_exc()]
        names = [setting.__name__ for setting in settings]
        faults += [f"seed {seed}, {options}, {names}: {fault}" for fault in found]
    return faults
