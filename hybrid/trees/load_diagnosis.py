"""Why the demands of the required nodes cannot be carried, where a simple count shows it."""

import numpy as np

from core.units import ROUNDING
from instances.arrays import Flags, Floats
from instances.errors import listed, shown
from instances.instance import Instance
from instances.values import plain


def _figure(value: float) -> int | float:
    return plain(float(f"{value:.15g}"))


def _above(amount: Floats | float, limit: Floats | float) -> Flags:
    return np.greater(amount, limit * (1 + ROUNDING))


def _widest(instance: Instance) -> Floats:
    """Return for each node the most that the edges' capacities let through on one path to it.

    That is the capacity at which Kruskal's algorithm, widest edge first, joins it to a source.
    """
    widest = np.where(instance.sources, np.inf, -1.0)
    parts = [[node] for node in range(len(widest))]
    for edge in np.argsort(-instance.capacity, kind="stable").tolist():
        small, large = sorted((parts[instance.u[edge]], parts[instance.v[edge]]), key=len)
        if small is large:
            continue
        for part, other in ((small, large), (large, small)):
            if widest[part[0]] < 0 <= widest[other[0]]:
                widest[part] = instance.capacity[edge]
        large += small
        for node in small:
            parts[node] = large
    return widest


def overloaded(instance: Instance, required: Flags) -> tuple[Flags, str | None]:
    """Return the required nodes whose own demand is too much, and the cause."""
    demand = instance.demand * (required & ~instance.sources)
    largest = max((cable.capacity for cable in instance.cables), default=np.inf)
    for limit, cause in (
        (largest, "no cable holds more than"),
        (instance.supply[instance.sources].max(), "no source has a supply above"),
        (_widest(instance), "every path to it has an edge with a capacity of at most"),
    ):
        limits = np.broadcast_to(limit, demand.shape)
        if len(nodes := np.flatnonzero(marked := _above(demand, limits) & (limits >= 0))):
            first, others = nodes[0], [instance.ids[node] for node in nodes[1:]]
            text = f"node {shown(instance.ids[first])} has demand {_figure(demand[first])}"
            text += f", but {cause} {_figure(limits[first])}"
            return marked, text + f"; likewise {listed(others)}" * bool(others)
    return np.zeros_like(required), None


def shortfall(instance: Instance, required: Flags) -> str | None:
    """Say so if the sources' supplies, or their feeders, cannot meet the demand together."""
    sources = instance.sources
    total, supply = instance.demand[required & ~sources].sum(), instance.supply[sources]
    needed = f"the required nodes have a demand of {_figure(total)}"
    names = listed([instance.ids[node] for node in np.flatnonzero(sources)])
    if _above(total, supply.sum()):
        return f"{needed}, but the supply of {names} is only {_figure(supply.sum())}"
    largest = max((cable.capacity for cable in instance.cables), default=np.inf)
    order = np.argsort(-instance.capacity, kind="stable")
    order = order[sources[instance.u[order]] != sources[instance.v[order]]]
    u, v, room = instance.u[order], instance.v[order], np.minimum(instance.capacity[order], largest)
    most, count, is_limited = 0.0, 0, False
    for source in np.flatnonzero(sources).tolist():
        own = np.flatnonzero((u == source) | (v == source))
        own = own[np.sort(np.unique(u[own] + v[own], return_index=True)[1])]
        feeders = own[: int(min(instance.max_children[source], len(own)))]
        most += min(room[feeders].sum(), instance.supply[source])
        count, is_limited = count + len(feeders), is_limited or len(feeders) < len(own)
    if not _above(total, most):
        return None
    limit = "max_children or max_degree allows" if is_limited else "the edges allow"
    feeding = f"{count} feeder{'s' * (count != 1)} at {names}"
    return f"{needed}, but {limit} only {feeding}, which can carry {_figure(most)}"
