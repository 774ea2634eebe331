"""The flow model of a survivable network: the flows of the method `flow`, on the user's graph."""

import math

import numpy as np

from core.graph import digraph
from core.survivable.problem import PLAIN, SurvivableProblem
from core.units import ticks_for_all
from exact.export.model import Model, arcs_between
from exact.program import check_flows
from exact.survivable.customer_flows import arcs_of, route
from instances.arrays import Floats, Ints
from instances.instance import Instance


def flow_model(instance: Instance) -> Model:
    """The root and the existing nodes are one node, with the number of the first of them."""
    model, root = Model(instance, instance.cost), int(instance.sources.argmax())
    place = np.where(instance.sources, root, model.nodes)
    problem = _problem(instance, place, root)
    check_flows(len(problem.customer) * max(len(problem.edge), len(place)))
    required = instance.required[problem.customer]
    prize = np.where(required, 0.0, problem.prize)
    model.constant = math.fsum(prize.tolist())
    serve = model.add("serve", problem.customer, cost=-prize, integer=True)
    model.put(model.equal("required", problem.customer[required], to=1.0), serve[required], 1.0)

    def line_row(customer: int, arcs: Ints) -> tuple[Floats, float]:
        return instance.length[problem.edge[arcs]], instance.max_branch_length[
            problem.customer[customer]
        ]

    for customer in range(len(problem.customer)):
        route(model, problem, model.build, customer, serve[[customer]], line_row)
    # Only an edge that is forced or free could lie apart from the root in an optimum.
    if (loose := instance.forced | (instance.cost == 0)).any():
        _connect(model, problem, model.build[loose], place[instance.u[loose]])
    return model


def _problem(instance: Instance, place: Ints, root: int) -> SurvivableProblem:
    """Return the problem in which edges keep their positions, and nodes have their `place`."""
    edge, tail, head = arcs_between(place[instance.u], place[instance.v], instance.excluded, root)
    lengths = np.where(np.isnan(instance.length), np.inf, instance.length)
    steps, reach = ticks_for_all(lengths, instance.max_branch_length)
    graph, order = digraph(len(place), tail, head, instance.cost[edge], steps[edge], edge)
    customer = np.flatnonzero(instance.customers & ~instance.sources)
    prize = np.where(instance.required, np.inf, instance.prize)
    reach = np.where(instance.redundant, reach, PLAIN)
    return SurvivableProblem(graph, root, edge[order], customer, prize[customer], reach[customer])


def _connect(model: Model, problem: SurvivableProblem, built: Ints, ends: Ints) -> None:
    """Send a unit from the root to an end of each of some edges, if it is `built`."""
    _, balance = model.flow(
        "reach", (), arcs_of(problem), model.build[problem.edge], float(len(built))
    )
    model.put(balance[ends], built, -1.0)
    model.total(balance[[problem.root]], built)
