"""The check of a communication tree."""

from collections.abc import Sequence

from instances.checker.facts import DesignError, Exact, Facts, exact, total
from instances.errors import shown
from instances.instance import Instance


def check_spanning_tree(instance: Instance, edges: Sequence[int]) -> Facts:
    """The objective is the sum over the edges of cost times traffic."""
    traffic = _traffic(instance, _depth_first(instance, edges))
    objective = sum(exact(instance.cost[edge]) * traffic[edge] for edge in edges)
    cost, nodes = total(instance.cost[edge] for edge in edges), list(range(len(instance.ids)))
    carried = [float(traffic[edge]) for edge in edges]
    return Facts(float(objective), float(cost), 0.0, nodes, None, None, traffic=carried)


def _depth_first(instance: Instance, edges: Sequence[int]) -> list[tuple[int, int, int]]:
    """Return (node, parent, edge between them) in preorder, if the edges are a spanning tree."""
    around: list[list[tuple[int, int]]] = [[] for _ in instance.ids]
    for edge in edges:
        u, v = int(instance.u[edge]), int(instance.v[edge])
        around[u].append((v, edge))
        around[v].append((u, edge))
    order, pending, seen = [], [(0, 0, -1)], {0}
    while pending:
        order.append(pending.pop())
        node, _, came_by = order[-1]
        for child, edge in around[node]:
            if edge != came_by:
                if child in seen:
                    raise DesignError(f"edge {edge} closes a cycle")
                seen.add(child)
                pending.append((child, node, edge))
    if apart := set(range(len(around))) - seen:
        one, other = shown(instance.ids[min(apart)]), shown(instance.ids[0])
        raise DesignError(f"node {one} is not connected to node {other}")
    return order


def _traffic(instance: Instance, order: list[tuple[int, int, int]]) -> dict[int, Exact]:
    """A demand climbs from both ends to their lowest common ancestor (Tarjan's offline method)."""
    partners: list[list[tuple[int, Exact]]] = [[] for _ in order]
    for u, v, amount in zip(*(values.tolist() for values in instance.demands), strict=True):
        if u != v:
            partners[u].append((v, exact(amount)))
            partners[v].append((u, exact(amount)))
    climbing: list[Exact] = [0] * len(order)
    above, traffic = list(range(len(order))), {}
    for node, parent, edge in reversed(order):
        for other, amount in partners[node]:
            climbing[node] += amount
            if above[other] != other:
                while above[other] != other:
                    above[other] = above[above[other]]
                    other = above[other]
                climbing[other] -= 2 * amount
        traffic[edge], above[node] = climbing[node], parent
        climbing[parent] += climbing[node]
    return traffic
