"""The independent checker: plain Python on the user's own graph, sharing no logic with solvers.

Sums are exact. Whole numbers are compared exactly; where fractions are involved, a sum may miss
its limit by a relative 1e-12, so that 0.1 + 0.2 meets a limit of 0.3.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from instances.errors import shown
from instances.instance import Instance
from instances.values import plain

Exact = int | Fraction
_TOLERANCE = Fraction(1, 10**12)


class DesignError(ValueError):
    """A design is not feasible, or is not what its result says."""


@dataclass(frozen=True)
class Facts:
    """What the checker found in a feasible design. `nodes` are positions in the instance's ids."""

    objective: float
    cost: float
    prize: float
    nodes: list[int]
    delay: float | None
    hops: int


def _exact(value: float) -> Exact:
    """Read a number as the decimal that the user wrote; one that was left out counts as 0."""
    if math.isnan(value):
        return 0
    return int(value) if float(value).is_integer() else Fraction(repr(float(value)))


def _total(values: Iterable[float]) -> Exact:
    return sum(map(_exact, values))


def _above(left: Exact, right: Exact) -> bool:
    if left <= right or (isinstance(left, int) and isinstance(right, int)):
        return left > right
    return left > right * (1 + _TOLERANCE)


def _at_most(amount: Exact, limit: float | None, what: str, name: str) -> None:
    if limit is not None and math.isfinite(limit) and _above(amount, _exact(limit)):
        raise DesignError(f"{what} {plain(float(amount))}, more than {name} {plain(limit)}")


def _at_least(amount: Exact, limit: float | None, what: str, name: str) -> None:
    if limit is not None and _above(_exact(limit), amount):
        raise DesignError(f"{what} {plain(float(amount))}, less than {name} {plain(limit)}")


def check_design(instance: Instance, edges: Sequence[int]) -> Facts:
    """Return the facts of the design made of these edges, or raise `DesignError` with the reason.

    With no edge, no root and no required node, the design is the best single node.
    """
    seen = set()
    for edge in edges:
        if not 0 <= edge < len(instance.u):
            raise DesignError(f"the instance has no edge {edge}")
        if edge in seen:
            raise DesignError(f"edge {edge} is listed twice")
        seen.add(edge)
    root = instance.root_index
    if root is None and edges:
        root = int(instance.u[edges[0]])
    if root is None and instance.required.any():
        root = int(instance.required.argmax())
    if root is not None:
        return _check_tree(instance, edges, root)
    reason = ""
    for node in sorted(range(len(instance.ids)), key=lambda node: -instance.prize[node]):
        try:
            _check_sums(instance, [node], [])
        except DesignError as error:
            reason = reason or str(error)
        else:
            return _check_tree(instance, [], node)
    raise DesignError(reason)


def _hang(instance: Instance, edges: Sequence[int], root: int) -> list[tuple[int, int, int]]:
    """Return (parent, edge, child) for each edge, parents first, if the edges form one tree."""
    around = defaultdict(list)
    for edge in edges:
        u, v = int(instance.u[edge]), int(instance.v[edge])
        around[u].append((edge, v))
        around[v].append((edge, u))
    came_by = {root: -1}
    links, pending = [], [root]
    while pending:
        parent = pending.pop()
        for edge, child in around[parent]:
            if edge == came_by[parent]:
                continue
            if child in came_by:
                raise DesignError(f"edge {edge} closes a cycle")
            came_by[child] = edge
            links.append((parent, edge, child))
            pending.append(child)
    if stray := set(edges) - set(came_by.values()):
        raise DesignError(f"edge {min(stray)} is not connected to node {shown(instance.ids[root])}")
    return links


def _check_tree(instance: Instance, edges: Sequence[int], root: int) -> Facts:
    links = _hang(instance, edges, root)
    delay: dict[int, Exact] = {root: 0}
    hops = {root: 0}
    for parent, edge, child in links:
        delay[child] = delay[parent] + _exact(instance.delay[edge])
        hops[child] = hops[parent] + 1
    for node in instance.required.nonzero()[0].tolist():
        if node not in hops:
            raise DesignError(f"required node {shown(instance.ids[node])} is not served")
    slowest, deepest = max(delay, key=delay.__getitem__), max(hops, key=hops.__getitem__)
    late = f"node {shown(instance.ids[slowest])} has delay"
    _at_most(delay[slowest], instance.delay_bound, late, "the delay bound")
    deep = f"the number of hops to node {shown(instance.ids[deepest])} is"
    _at_most(hops[deepest], instance.hop_limit, deep, "the hop limit")
    _check_children(instance, links)
    _check_capacities(instance, links)
    nodes = sorted(hops)
    cost, prize = _check_sums(instance, nodes, list(edges))
    lost = _total(instance.prize[instance.prize > 0].tolist()) - prize
    objective = {"cost+penalty": cost + lost, "cost": cost, "prize": prize}[instance.objective]
    timed = instance.root is not None and not any(math.isnan(instance.delay[e]) for e in edges)
    longest = float(delay[slowest]) if timed else None
    return Facts(float(objective), float(cost), float(prize), nodes, longest, hops[deepest])


def _check_children(instance: Instance, links: list[tuple[int, int, int]]) -> None:
    leaving = defaultdict(list)
    for parent, edge, _ in links:
        leaving[parent].append(edge)
    for node, edges in leaving.items():
        name = f"node {shown(instance.ids[node])}"
        many = f"the number of children of {name} is"
        _at_most(len(edges), instance.max_children[node], many, "its max_children")
        for rule in instance.constraints:
            if rule.sum == "children":
                used = _total(instance.edge_weights[rule.of][edges].tolist())
                what = f"the edges that leave {name} have {shown(rule.of)}"
                _at_most(used, instance.node_weights[rule.of][node], what, "its own")


def _check_capacities(instance: Instance, links: list[tuple[int, int, int]]) -> None:
    behind: dict[int, Exact] = defaultdict(int)
    for parent, edge, child in reversed(links):
        behind[child] += _exact(instance.demand[child])
        _at_most(behind[child], instance.capacity[edge], f"edge {edge} carries", "its capacity")
        behind[parent] += behind[child]


def _check_sums(instance: Instance, nodes: list[int], edges: list[int]) -> tuple[Exact, Exact]:
    cost, prize = _total(instance.cost[edges].tolist()), _total(instance.prize[nodes].tolist())
    _at_most(cost, instance.budget, "the edges cost", "the budget")
    _at_least(prize, instance.quota, "the prizes earned are", "the quota")
    for rule in instance.constraints:
        if rule.sum == "edges":
            amount = _total(instance.edge_weights[rule.of][edges].tolist())
        elif rule.sum == "nodes":
            amount = _total(instance.node_weights[rule.of][nodes].tolist())
        else:
            continue
        what = f"the {rule.sum}' {shown(rule.of)} add up to"
        _at_most(amount, rule.max, what, "the maximum")
        _at_least(amount, rule.min, what, "the minimum")
    return cost, prize
