"""The limits and data of an instance that can have no effect, since their counterpart is absent."""

from collections.abc import Iterator

import numpy as np

from instances.errors import listed, shown
from instances.fields import InstanceFields


def without_effect(instance: InstanceFields) -> Iterator[str]:
    """Yield a sentence for each."""
    has_capacity, has_demand = np.isfinite(instance.capacity).any(), instance.demand.any()
    if has_capacity and not has_demand:
        yield "capacity has no effect, as no node has a demand"
    has_supply = np.isfinite(instance.supply).any()
    if has_supply and not has_demand:
        yield "supply has no effect, as no node has a demand"
    if instance.cables and not has_demand:
        yield "every edge gets the cheapest of the cables, as no node has a demand"
    if instance.cables and len(instance.u) and not (instance.length > 0).any():
        yield "the cables' cost_per_length has no effect, as no edge has a length"
    if has_demand and not (has_capacity or has_supply or instance.cables):
        yield "demand has no effect, as no edge has a capacity"
    yield from _idle_overrides(instance)
    if instance.delay_bound is not None and len(instance.u) and not instance.delay.any():
        yield "delay_bound has no effect, as every delay is 0"
    if not instance.prize.any():
        if instance.objective == "prize":
            yield "the objective 'prize' makes all designs equal, as no node has a prize"
        if instance.quota:
            yield "the quota cannot be met, as no node has a prize"
    elif instance.objective == "cost" and instance.quota is None:
        yield "prize has no effect, as the objective is 'cost' and there is no quota"
    for rule in instance.constraints:
        weights = instance.edge_weights if rule.sum == "edges" else instance.node_weights
        values = weights.get(rule.of, np.zeros(0))
        if rule.sum == "children" and np.isnan(values).all():
            yield f"the constraint on {shown(rule.of)} has no effect, as no node has that weight"
        elif rule.sum != "children" and not rule.min and not (values > 0).any():
            yield f"the constraint on {shown(rule.of)} has no effect, as every such weight is 0"
    if len(plain := np.flatnonzero(instance.redundant & ~instance.customers & ~instance.sources)):
        names = listed([instance.ids[node] for node in plain])
        yield f"redundant has no effect on nodes that are not required and have no prize: {names}"
    # On a map every customer has a branch length, which is that of its drop line by default.
    if instance.max_branch_length.any() and not instance.redundant.any() and not instance.shapes:
        yield "max_branch_length has no effect, as no node is redundant"


def _idle_overrides(instance: InstanceFields) -> Iterator[str]:
    settings, replaced = instance.overrides.settings, instance.overrides.replaced
    for key in ("capacity", "max_children", "max_degree"):
        name, owner = ("capacity", "edge") if key == "capacity" else ("max_children", "node")
        if key in settings and len(instance.u) and np.isfinite(replaced[name][0]).all():
            yield f"the {key} given has no effect, as every {owner} has its own {name}"
    for name in ("supply", "opening_cost"):
        if name in replaced:
            idle = np.flatnonzero((replaced[name][0] != replaced[name][1]) & ~instance.sources)
            if names := [instance.ids[node] for node in idle if replaced[name][0][node]]:
                yield f"{name} has no effect on nodes that are no sources: {listed(names)}"
