"""From a survivable instance to its reduced problem, by tests that are safe under redundancy."""

import dataclasses
import math

import numpy as np

from core.features import Feature
from core.run import Run, Scale
from core.steiner.graph import bare_graph
from core.survivable.problem import PLAIN, SurvivableProblem
from core.survivable.reduced import ReducedSurvivable
from core.survivable.structure import structure_of
from core.units import counted, ticks_for_all, whole_multiples
from instances.arrays import Floats, Ints, flags
from instances.errors import InputError
from instances.instance import Instance
from preprocessing import degrees
from preprocessing.features import features_of
from preprocessing.network import Network
from preprocessing.steiner.blocks import useless_arcs

_VALID_UNDER = Feature.REDUNDANCY


def _lengths(instance: Instance) -> tuple[Ints, Ints]:
    """Return lengths and each node's reach in ticks. An edge without a length is on no line.

    The longest reach sets the tick, so only those count that can bind. A customer whose line may
    be any path from the root is plain.
    """
    length = np.where(np.isnan(instance.length), np.inf, instance.length)
    longest_path = np.sort(length)[::-1][: len(instance.ids) - 1].sum() * (1 + 1e-9)
    limited = instance.redundant & (instance.required | (instance.prize > 0)) & ~instance.sources
    limited &= instance.max_branch_length < longest_path
    shortest = length[length > 0].min(initial=np.inf)
    counts = limited & (instance.max_branch_length * (1 + 1e-9) >= shortest)
    if counts.any():
        _check_range(length, shortest, instance.max_branch_length[counts])
    length_ticks, reach = ticks_for_all(length, np.where(counts, instance.max_branch_length, 0.0))
    return length_ticks, np.where(limited, reach, PLAIN)


def _check_range(length: Floats, shortest: float, limits: Floats) -> None:
    """Refuse lengths whose ticks would be too coarse for the least of the limits."""
    least, most = limits.min(), limits.max()
    if most > 1e4 * least and most > 1e12 * shortest:
        found = whole_multiples(length[length <= most * (1 + 1e-9)])
        if found is None or most > 1e18 * found[1]:
            raise InputError(
                f"branch lengths from {least:g} to {most:g} and edges as short as {shortest:g} "
                "are too far apart to compare exactly; round the lengths"
            )


def network_of(instance: Instance) -> Network:
    """Shrink the existing network into the root, keeping all of its edges to other nodes.

    Every customer is `wanted`, required or not. The network's deadlines are their reaches.
    """
    nodes, edges, sources = len(instance.ids), len(instance.u), instance.sources
    root, (length, reach) = int(sources.argmax()), _lengths(instance)
    both, unit = counted(np.concatenate((instance.cost, instance.prize * ~instance.required)))
    place = np.where(sources, root, np.arange(nodes))
    return Network(
        instance,
        Scale(unit),
        features=features_of(instance),
        whole_costs=unit is not None,
        hop_limit=None,
        budget=math.inf,
        quota=0.0,
        root=root,
        terminal=np.arange(nodes) == root,
        wanted=(instance.required | (instance.prize > 0)) & ~sources,
        prize=both[edges:] * ~sources,
        deadline=reach,
        user_node=np.arange(nodes),
        u=place[instance.u],
        v=place[instance.v],
        cost=both[:edges],
        delay=length,
        ahead=~flags(edges),
        back=~flags(edges),
        user_edge=np.arange(edges),
        owner=np.arange(edges),
    ).tidied()


def problem_of(network: Network) -> SurvivableProblem:
    """Return the network in the form that kernels take."""
    graph, side = network.arcs()
    customer = np.flatnonzero(network.wanted)
    required = network.instance.required[network.user_node[customer]]
    prize: Floats = np.where(required, np.inf, network.prize[customer])
    return SurvivableProblem(
        graph, network.root, side // 2, customer, prize, network.deadline[customer]
    )


def as_tree(network: Network) -> Network:
    """Return the Steiner tree problem on the same customers. Every design holds such a tree."""
    required = network.instance.required[network.user_node]
    return dataclasses.replace(
        network, terminal=network.terminal | required, wanted=network.wanted & ~required
    )


def without_the_unservable(network: Network) -> Network | None:
    """Give up the customers that not even all edges serve; `None` if one of them is required."""
    problem, instance = problem_of(network), network.instance
    servable = flags(
        len(network.prize), problem.customer[structure_of(problem, ~flags(len(network.u))).served]
    )
    if (
        instance.required[network.user_node[servable]].sum()
        < (instance.required & ~instance.sources).sum()
    ):
        return None
    lost = network.lost + math.fsum(network.prize[~servable].tolist())
    return dataclasses.replace(network, wanted=servable, prize=network.prize * servable, lost=lost)


def without_idle_blocks(network: Network) -> Network:
    """Drop what is cut off from the root, or hangs on one node and holds no customer.

    That covers dead ends. A simple path or ring that entered such a part could not leave it again.
    """
    graph = bare_graph(len(network.prize), network.u, network.v)
    useless = useless_arcs(graph, network.root, network.wanted)
    return network.without(useless[::2] & useless[1::2]).tidied()


def apply_reductions(network: Network) -> Network:
    """Drop idle blocks and merge chains, to a fixed point.

    A Steiner node of degree two is never needed as a branch node: a line from it would run along
    the ring, whose next node is nearer.
    """
    while network.features in _VALID_UNDER:
        edges = len(network.u)
        network = degrees.chains(without_idle_blocks(network))
        if len(network.u) == edges:
            break
    return network


def formulate(network: Network, run: Run) -> ReducedSurvivable:
    """Return the reduced problem of a network whose customers can all be served."""
    upper_bound = float(network.cost.sum()) * (1 + 1e-12)
    given = problem_of(network), network.cost, network.user_edges
    return ReducedSurvivable(run, network.lost, upper_bound, *given, features=network.features)
