"""From the user's instance to a reduced problem, by reductions that keep an optimum."""

from typing import NamedTuple

import numpy as np

from core.communication.problem import Problem, problem_of, within
from core.communication.reduced import ReducedCommunication
from core.communication.trees import exchange_weights, traffic_on
from core.features import Feature
from core.forests import join
from core.memory import keys
from core.model_labels import ModelLabels
from core.run import Run, Scale
from core.units import counted
from instances.arrays import Flags, Floats, Ints, flags, ints
from instances.instance import Instance
from instances.schema import Demands
from preprocessing.features import features_of

_VALID_UNDER = Feature.TRAFFIC | Feature.FORCED_EDGES


class Contraction(NamedTuple):
    """A problem whose edges and nodes are the user's `edges` and `nodes`.

    The edges that are `settled` add an `offset`.
    """

    problem: Problem
    edges: Ints
    settled: Ints
    offset: float
    nodes: Ints
    features: Feature

    def model_labels(self) -> ModelLabels:
        """Label the demands by their ends, and the edges."""
        ends = self.nodes[self.problem.source], self.nodes[self.problem.target]
        stand_in = ints(int(self.edges.max(initial=-1)) + 1, -1)
        stand_in[self.edges] = self.edges
        demands = keys(np.minimum(*ends), other=np.maximum(*ends))
        return ModelLabels(demands, keys(edge=self.edges), self.edges, stand_in)


def has_design(instance: Instance) -> bool:
    """Tell whether the graph is connected and its forced edges form a forest."""
    nodes, forced = len(instance.ids), instance.forced
    cyclic = join(nodes, instance.u[forced], instance.v[forced])[1].any()
    return not (cyclic or join(nodes, instance.u, instance.v)[0].any())


def _upper_bound(nodes: int, cost: Floats, amount: Floats) -> float:
    return float(amount.sum() * np.sort(cost)[::-1][: nodes - 1].sum())


def unreduced(instance: Instance) -> tuple[Contraction, Scale]:
    """Leave out only the loops. Count in whole units if every design's value is then exact."""
    nodes, edges = len(instance.ids), np.flatnonzero(instance.u != instance.v)
    (cost, per_cost), (amount, per_amount) = map(counted, (instance.cost, instance.demands.amount))
    if per_cost and per_amount and _upper_bound(nodes, cost, amount) < 2**52:
        scale = Scale(per_cost * per_amount)
    else:
        scale, cost, amount = Scale(), instance.cost, instance.demands.amount
    graph = instance.u[edges], instance.v[edges], cost[edges], instance.forced[edges]
    problem = problem_of(nodes, *graph, instance.demands._replace(amount=amount))
    return Contraction(problem, edges, ints(0), 0.0, np.arange(nodes), features_of(instance)), scale


def _useful(problem: Problem) -> Ints:
    """Drop edges that close a cycle of forced ones, and all parallel edges but the cheapest."""
    u, v, forced = problem.u, problem.v, problem.forced
    leader, _ = join(problem.nodes, u, v, forced)
    order = np.argsort(problem.cost, kind="stable")
    pair = np.minimum(u, v) * problem.nodes + np.maximum(u, v)
    cheapest = flags(len(u), order[np.unique(pair[order], return_index=True)[1]])
    return np.flatnonzero(forced | (cheapest & (leader[u] != leader[v])))


def _bridges(problem: Problem) -> tuple[Flags, float]:
    """Return the bridges, and what their traffic costs, which is the same in every design.

    A spanning tree and a spanning forest of the other edges have the same bridges as all edges.
    """
    nodes, u, v = problem.nodes, problem.u, problem.v
    spare = join(nodes, u, v)[1]
    tree, forest = np.flatnonzero(~spare), np.flatnonzero(spare & ~join(nodes, u, v, spare)[1])
    few = within(problem, np.append(tree, forest), flags(len(u)))
    rival = exchange_weights(few, np.arange(len(tree)), few.cost)[: len(tree)]
    bridge = flags(len(u), tree[np.isposinf(rival)])
    if not bridge.any():
        return bridge, 0.0
    return bridge, float(traffic_on(problem, tree) @ (problem.cost * bridge)[tree])


def apply_reductions(whole: Contraction) -> Contraction:
    """Drop useless edges, and contract the bridges: no path within a block depends on them."""
    if whole.features not in _VALID_UNDER:
        return whole
    problem, useful = whole.problem, _useful(whole.problem)
    if len(useful) < len(problem.cost):
        problem = within(problem, useful)
    edges, (bridge, offset) = whole.edges[useful], _bridges(problem)
    if not bridge.any():
        return whole._replace(problem=problem, edges=edges)
    leaders, node = np.unique(
        join(problem.nodes, problem.u, problem.v, bridge)[0], return_inverse=True
    )
    kept = ~bridge
    graph = node[problem.u[kept]], node[problem.v[kept]], problem.cost[kept], problem.forced[kept]
    demands = Demands(node[problem.source], node[problem.target], problem.amount)
    problem = problem_of(len(leaders), *graph, demands)
    return Contraction(problem, edges[kept], edges[bridge], offset, leaders, whole.features)


def formulate(left: Contraction, run: Run) -> ReducedCommunication:
    """Return the reduced problem, whose designs reach the run in the user's edges."""

    def report(tree: Ints, cost: float) -> None:
        run.offer(cost + left.offset, lambda: np.sort(np.append(left.settled, left.edges[tree])))
        run.prove(left.offset, "reductions")

    problem = left.problem
    upper_bound = _upper_bound(problem.nodes, problem.cost, problem.amount) * (1 + 1e-9)
    return ReducedCommunication(
        run, left.offset, upper_bound, problem, report, features=left.features
    )
