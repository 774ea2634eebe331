"""A tree instance as a network."""

import dataclasses
import math

import numpy as np

from core.features import Feature
from core.forests import join
from core.run import Scale
from core.units import counted, in_units
from instances.arrays import Flags, Floats, Ints, flags, ints
from instances.instance import Instance
from preprocessing.features import features_of, marked
from preprocessing.network import Loads, Network
from preprocessing.trees.cables import cable_table
from preprocessing.trees.path_limits import path_limits
from preprocessing.trees.sources import with_one_root

_FORCED_EDGES_CONTRACT_UNDER = (
    Feature.FORCED_EDGES | Feature.BUDGET | Feature.QUOTA | Feature.PRIZE_OBJECTIVE
)


def network_of(given: Instance) -> Network:
    """Restate an instance in whole units, without the limits that no tree could exceed."""
    instance = with_one_root(given)
    nodes, edges = len(instance.ids), len(instance.u)
    useless = instance.objective == "cost" and instance.quota is None
    given_prize = np.zeros(nodes) if useless else instance.prize
    given_cost, capacity = cable_table(instance, len(given.u))
    if instance.objective == "cost+penalty":
        both, cost_unit = counted(np.append(given_cost, given_prize))
        costs, prize, prize_unit = both[: given_cost.size], both[given_cost.size :], cost_unit
    else:
        (costs, cost_unit), (prize, prize_unit) = counted(given_cost.ravel()), counted(given_prize)
    costs = costs.reshape(given_cost.shape)
    cost = np.ascontiguousarray(costs[:, 0])
    binding = (capacity < instance.demand.sum() * (1 + 1e-9)).any()
    maximised = instance.objective == "prize"
    budget = (
        math.inf if instance.budget is None else in_units(given_cost, instance.budget, cost_unit)
    )
    delay, horizon, hop_limit = path_limits(instance)
    root = instance.root_index
    forced = instance.forced
    required = instance.required | flags(nodes, np.append(instance.u[forced], instance.v[forced]))
    if root is None:
        root = int(required.argmax()) if required.any() else -1
    is_one_way = instance.is_source.any() or not instance.max_children.all()
    slack = {
        Feature.PATH_LIMIT: not delay.any() and hop_limit is None,
        Feature.SECOND_PATH_LIMIT: hop_limit is None,
        Feature.LOADS: not binding,
        Feature.ONE_WAY_EDGES: not is_one_way,
        Feature.CHILDLESS_ROOT: root >= 0 and instance.max_children[root] > 0,
    }
    network = Network(
        instance,
        Scale(prize_unit, math.fsum(prize.tolist())) if maximised else Scale(cost_unit),
        features=features_of(given) & ~marked(slack),
        whole_costs=cost_unit is not None,
        hop_limit=hop_limit,
        budget=budget,
        quota=in_units(given_prize, instance.quota or 0, prize_unit, upper=False),
        root=root,
        terminal=required | (np.arange(nodes) == root),
        wanted=_wanted(instance, prize, rooted=root >= 0),
        prize=prize,
        deadline=ints(nodes, horizon),
        user_node=np.arange(nodes),
        u=instance.u,
        v=instance.v,
        cost=cost,
        delay=delay,
        ahead=(cost <= budget) & _may_lead(instance, instance.u, instance.v),
        back=(cost <= budget) & _may_lead(instance, instance.v, instance.u),
        user_edge=np.arange(edges),
        owner=np.arange(edges),
        loads=Loads(capacity, costs - cost[:, None]) if binding else None,
        given=given,
    )
    return _with_forced(network) if forced.any() else network.tidied()


def _with_forced(network: Network) -> Network:
    """Contract the forced edges, a forest, where no limit depends on the paths through them.

    Otherwise they are paid for at once and stay as free edges, to which `formulate` adds its rows.
    """
    forced = network.instance.forced
    if network.features in _FORCED_EDGES_CONTRACT_UNDER:
        features = network.features & ~Feature.FORCED_EDGES
        return dataclasses.replace(network, features=features).contracting(forced)
    leader, _ = join(len(network.prize), network.u[forced], network.v[forced])
    spent, cost = math.fsum(network.cost[forced].tolist()), network.cost * ~forced
    network = dataclasses.replace(network, spent=spent, cost=cost)
    return network.without(~forced & (leader[network.u] == leader[network.v])).tidied()


def forced_cycle(instance: Instance) -> int | None:
    """Return a forced edge that closes a cycle of forced edges, if there is one."""
    edges = np.flatnonzero(instance.forced)
    _, linked = join(len(instance.ids), instance.u[edges], instance.v[edges])
    return int(edges[linked.argmax()]) if linked.any() else None


def _may_lead(instance: Instance, tail: Ints, head: Ints) -> Flags:
    """Mark the arcs whose tail may have a child, and that enter no source but from the root."""
    return (instance.max_children[tail] > 0) & (
        ~instance.is_source[head] | (tail == instance.root_index)
    )


def _wanted(instance: Instance, prize: Floats, *, rooted: bool) -> Flags:
    """Mark the nodes at which a best design may end although they are not required."""
    wanted = prize > 0
    for rule in instance.constraints:
        if rule.sum == "nodes" and rule.min:
            wanted |= instance.node_weights[rule.of] > 0
    # Without a root the best design may be any single node, if the others are ruled out.
    anywhere = not rooted and (len(instance.constraints) > 0 or not wanted.any())
    return wanted | anywhere
