"""The check of a constrained tree."""

import math
from collections import defaultdict
from collections.abc import Sequence

from instances.checker.facts import DesignError, Exact, Facts, at_least, at_most, exact, total
from instances.errors import shown
from instances.instance import Instance


def check_tree(instance: Instance, edges: Sequence[int]) -> Facts:
    """With no edge, no root and no required node, the design is the best single node."""
    root = instance.root_index
    if root is None and edges:
        root = int(instance.u[edges[0]])
    if root is None and instance.required.any():
        root = int(instance.required.argmax())
    if root is not None:
        return _check_from(instance, edges, root)
    reason = ""
    for node in sorted(range(len(instance.ids)), key=lambda node: -instance.prize[node]):
        try:
            _check_sums(instance, [node], [])
        except DesignError as error:
            reason = reason or str(error)
        else:
            return _check_from(instance, [], node)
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


def _check_from(instance: Instance, edges: Sequence[int], root: int) -> Facts:
    links = _hang(instance, edges, root)
    delay: dict[int, Exact] = {root: 0}
    hops = {root: 0}
    for parent, edge, child in links:
        delay[child] = delay[parent] + exact(instance.delay[edge])
        hops[child] = hops[parent] + 1
    for node in instance.required.nonzero()[0].tolist():
        if node not in hops:
            raise DesignError(f"required node {shown(instance.ids[node])} is not served")
    slowest, deepest = max(delay, key=delay.__getitem__), max(hops, key=hops.__getitem__)
    late = f"node {shown(instance.ids[slowest])} has delay"
    at_most(delay[slowest], instance.delay_bound, late, "the delay bound")
    deep = f"the number of hops to node {shown(instance.ids[deepest])} is"
    at_most(hops[deepest], instance.hop_limit, deep, "the hop limit")
    _check_children(instance, links)
    _check_capacities(instance, links)
    nodes = sorted(hops)
    cost, prize = _check_sums(instance, nodes, list(edges))
    lost = total(instance.prize[instance.prize > 0].tolist()) - prize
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
        at_most(len(edges), instance.max_children[node], many, "its max_children")
        for rule in instance.constraints:
            if rule.sum == "children":
                used = total(instance.edge_weights[rule.of][edges].tolist())
                what = f"the edges that leave {name} have {shown(rule.of)}"
                at_most(used, instance.node_weights[rule.of][node], what, "its own")


def _check_capacities(instance: Instance, links: list[tuple[int, int, int]]) -> None:
    behind: dict[int, Exact] = defaultdict(int)
    for parent, edge, child in reversed(links):
        behind[child] += exact(instance.demand[child])
        at_most(behind[child], instance.capacity[edge], f"edge {edge} carries", "its capacity")
        behind[parent] += behind[child]


def _check_sums(instance: Instance, nodes: list[int], edges: list[int]) -> tuple[Exact, Exact]:
    cost, prize = total(instance.cost[edges].tolist()), total(instance.prize[nodes].tolist())
    at_most(cost, instance.budget, "the edges cost", "the budget")
    at_least(prize, instance.quota, "the prizes earned are", "the quota")
    for rule in instance.constraints:
        if rule.sum == "edges":
            amount = total(instance.edge_weights[rule.of][edges].tolist())
        elif rule.sum == "nodes":
            amount = total(instance.node_weights[rule.of][nodes].tolist())
        else:
            continue
        what = f"the {rule.sum}' {shown(rule.of)} add up to"
        at_most(amount, rule.max, what, "the maximum")
        at_least(amount, rule.min, what, "the minimum")
    return cost, prize
