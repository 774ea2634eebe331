"""The four-index and three-index models of a communication tree."""

import numpy as np

from core.communication.problem import problem_of
from exact.communication.source_flows import arcs_of, commodities, route
from exact.export.model import Model
from exact.named import Arcs
from instances.instance import Instance


def flow_model(instance: Instance, *, by_source: bool) -> Model:
    """Return the very model that the method `flow` solves, with its costs left as they are."""
    model, nodes = Model(instance, 0.0), len(instance.ids)
    model.total(model.equal("spanning", to=nodes - 1), model.build)
    edges = np.flatnonzero(~instance.excluded & (instance.u != instance.v))
    graph = instance.u[edges], instance.v[edges], instance.cost[edges], instance.forced[edges]
    problem = problem_of(nodes, *graph, instance.demands)
    arcs = Arcs(np.tile(edges, 2), *arcs_of(problem))
    for commodity in commodities(problem, by_source=by_source):
        route(model, problem, model.build[edges], commodity, np.inf, by_source=by_source)
        if by_source:
            model.name_variables("arc", commodity.source, *arcs)
            for band in range(model.unnamed // max(len(arcs.edge), 1)):
                model.name_variables("flow", commodity.source, band, *arcs)
            model.name_rows("route", commodity.source, numbered=True)
        else:
            pair = commodity.source, int(commodity.targets[0])
            model.name_variables("flow", *pair, *arcs)
            model.name_rows("route", *pair, numbered=True)
    return model
