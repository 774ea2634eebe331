"""Spanning trees under a hop limit and a delay bound, on the TE matrices with seeded delays."""

import dataclasses

import numpy as np

import rootspan
from benchmarks.common import Case, Setup, outcome, run, table
from benchmarks.load_data import capacitated

CAP = 60
LIMITS = (10, 3, 13), (100, 4, 150), (100, 5, 200)
"""The longest delay of an edge, the hop limit and the delay bound."""


def delayed(setup: Setup, number: int, longest: int) -> rootspan.Instance:
    """Return a shuffled TE instance of 40 nodes, with whole delays from 1 to `longest`."""
    instance = capacitated(setup.data / "gouveia" / f"te40-{number}.txt", 1, setup.seed)
    edges, rng = len(instance.u), np.random.default_rng([setup.seed, number, longest])
    delay = rng.integers(1, longest + 1, edges).astype(np.float64)
    return dataclasses.replace(
        instance, delay=delay, capacity=np.full(edges, np.inf), demand=0 * instance.demand
    )


def hops_and_delays(setup: Setup) -> None:
    """`auto` under both limits. A limit binds if a design without it beats the bound with it."""
    rows = []
    for longest, hops, bound in LIMITS:
        for number in range(1, 6):
            name, plain = f"te40-{number} {hops} {bound}", delayed(setup, number, longest)
            both = Case(name, plain.replace(hop_limit=hops, delay_bound=bound))
            result = run(both, time_limit=CAP)
            alone = [
                run(Case(f"{name} {key}", plain.replace(**{key: limit})), "quick").objective
                for key, limit in (("hop_limit", hops), ("delay_bound", bound))
            ]
            binds = "yes" if max(alone) < result.bound else "no"
            values = (f"{x:g}" for x in (*alone, result.objective, run(both, "quick").objective))
            rows.append(
                (f"te40-{number}", f"1 to {longest}", hops, bound, *values, binds, outcome(result))
            )
    limits = "Delays", "Hop limit", "Delay bound"
    costs = "Hops alone", "Delay alone", "Both", "Both, `quick`"
    table(("Instance", *limits, *costs, "Each binds", "Proof"), rows)
