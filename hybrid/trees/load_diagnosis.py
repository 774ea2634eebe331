"""Put into words why the demand cannot be carried, and where."""

import numpy as np

from instances.arrays import Ints
from instances.checker.facts import Exact
from instances.errors import shown
from instances.instance import Instance
from instances.places import place_of, places_of
from instances.values import plain
from relaxations.overloads.cuts import Passage
from relaxations.overloads.limits import largest_cable
from relaxations.overloads.proofs import HeavyNodes, NarrowCut, Overload

_MOST_NODES, _MOST_EDGES = 3, 6


def explained(instance: Instance, overload: Overload) -> str:
    """Return the message for an overload."""
    if isinstance(overload, HeavyNodes):
        return _heavy(instance, overload)
    text = f"{_demand(instance, overload)}, but {_capacity(instance, overload)}"
    if (minimum := overload.minimum) is None:
        return text
    what = "the prizes earned" if minimum.of is None else f"the served nodes' {shown(minimum.of)}"
    limit = f"the {'quota' if minimum.of is None else 'minimum'} is {plain(minimum.least)}"
    return f"{limit}, but {what} can add up to at most {_figure(overload.most)}: {text}"


def _figure(value: Exact | float) -> int | float:
    return value if isinstance(value, int) else plain(float(f"{float(value):.15g}"))


def _heavy(instance: Instance, heavy: HeavyNodes) -> str:
    first, others = heavy.nodes[0], heavy.nodes[1:]
    demand, supply = instance.demand[first], instance.supply[instance.sources]
    if demand > largest_cable(instance):
        cause = f"no cable holds more than {_figure(largest_cable(instance))}"
    elif demand > supply.max():
        cause = f"no source has a supply above {_figure(supply.max())}"
    else:
        narrow = "a source with a supply or " * bool(demand > supply.min())
        cause = f"every path to it has {narrow}an edge with a capacity of at most"
        cause += f" {_figure(heavy.width)}"
    text = f"node {place_of(instance, first)} has demand {_figure(demand)}, but {cause}"
    return text + f"; likewise {places_of(instance, others)}" * bool(len(others))


def _is_at_sources(instance: Instance, found: NarrowCut) -> bool:
    """Tell whether the cut consists of all sources."""
    passages = found.cut.passages
    at = [each.node for each in passages if each.kind in ("supply", "outlets")]
    return len(at) == len(passages) and sorted(at) == np.flatnonzero(instance.sources).tolist()


def _demand(instance: Instance, found: NarrowCut) -> str:
    nodes, amount = found.nodes, f"a demand of {_figure(found.demand)}"
    kind = "required nodes" if instance.required[nodes].all() else "nodes that must be served"
    kind = kind if found.minimum is None else "customers"
    if _is_at_sources(instance, found):
        return f"the {kind} have {amount}"
    return f"the {kind} behind a cut ({places_of(instance, nodes, _MOST_NODES)}) have {amount}"


def _capacity(instance: Instance, found: NarrowCut) -> str:
    passages, capacity = found.cut.passages, _figure(found.capacity)
    names = places_of(instance, np.flatnonzero(instance.sources))
    kinds = {passage.kind for passage in passages}
    if _is_at_sources(instance, found) and kinds == {"supply"}:
        return f"the supply of {names} is only {capacity}"
    if _is_at_sources(instance, found) and kinds == {"outlets"}:
        edges = np.concatenate([passage.edges for passage in passages])
        is_limited = any(_is_limited(instance, passage) for passage in passages)
        limit = "max_children or max_degree allows" if is_limited else "the edges allow"
        feeders = f"{len(edges)} feeder{'s' * (len(edges) != 1)} at {names}"
        text = f"{limit} only {feeders}, which can carry {capacity}"
        text += f": {_edges(instance, edges, ', ')}" * (len(edges) > 0 and not is_limited)
    else:
        parts = [_passage(instance, passage) for passage in passages[:_MOST_EDGES]]
        parts += [f"and {len(passages) - _MOST_EDGES:,} more"] * (len(passages) > _MOST_EDGES)
        text = f"only {capacity} can reach them: {'; '.join(parts)}"
    largest = largest_cable(instance)
    by_cable = any((each.capacities == largest).any() for each in passages if each.kind != "supply")
    return text + f"; no cable holds more than {_figure(largest)}" * by_cable


def _is_limited(instance: Instance, outlets: Passage) -> bool:
    return bool(len(outlets.edges) >= instance.max_children[outlets.node])


def _edges(instance: Instance, edges: Ints, separator: str) -> str:
    rest = [f"{len(edges) - _MOST_EDGES:,} more"] * (len(edges) > _MOST_EDGES)
    return separator.join([*map(instance.edge_name, np.sort(edges)[:_MOST_EDGES].tolist()), *rest])


def _passage(instance: Instance, passage: Passage) -> str:
    amount, edges = _figure(passage.capacities.sum()), passage.edges
    node = place_of(instance, passage.node)
    if passage.kind == "supply":
        return f"{amount} from the supply of {node}"
    if passage.kind == "edge":
        return f"{amount} on {instance.edge_name(edges[0])}"
    if passage.kind == "inlet":
        is_forced = instance.forced[(instance.u == passage.node) | (instance.v == passage.node)]
        what = f"the forced edges at {node}" if is_forced.any() else f"node {node}"
        choice = f" ({_edges(instance, edges, ' or ')})" * bool(len(edges))
        return f"{amount} through {what}, which a single path feeds{choice}"
    if _is_limited(instance, passage):
        children = f"{len(edges)} {'child' if len(edges) == 1 else 'children'}"
        return f"{amount} from node {node}, which may have only {children}"
    return f"{amount} from {node}" + f" on {_edges(instance, edges, ', ')}" * bool(len(edges))
