"""Bound-based fixing for survivable networks, from any prices of the connection model.

Prices far from a customer do nothing for its bound. They are taken back, which turns them into
reduced costs. A design then costs at least the bound plus its arcs' reduced costs, and each of its
arcs lies on a simple path from the root to a customer or back to the root.
"""

import numpy as np

from instances.arrays import Floats, flags
from instances.decomposition import Prices, safe_sum
from instances.paths import cheapest, fastest
from instances.survivable.model import ConnectionModel
from instances.survivable.problem import PLAIN


def _needed(model: ConnectionModel, customer: int, weight: Floats, least: float) -> Floats:
    """Return lower weights at which the customer's connection still costs `least`."""
    site, graph = model.site, model.site.graph
    node = site.customer[customer : customer + 1]
    towards, _ = cheapest(graph, node, weight, forward=False)
    if site.reach[customer] == PLAIN:
        potential = np.minimum(towards, least)
        return (potential[graph.tail] - potential[graph.head]).clip(0)
    length, _ = fastest(graph, node, forward=False)
    away, _ = cheapest(graph, np.flatnonzero(length <= site.reach[customer]), weight)
    # Whatever one path costs beyond these radii, the other makes up the rest.
    radius_in, radius_out = (
        least - min(away[site.root], least),
        least - min(towards[site.root], least),
    )
    wanted = np.maximum(radius_in - towards[graph.head], radius_out - away[graph.tail])
    return np.minimum(weight, wanted.clip(0))


def _trimmed(model: ConnectionModel, prices: Prices, least: Floats) -> tuple[Prices, Floats]:
    """Return the prices that are needed, and their sum over the customers."""
    items, pairs, extras, paid = len(model.cost), [], [], np.zeros(len(model.cost))
    for customer in range(len(least)):
        price = model.price_list(prices, customer)
        weight = price[model.arc_item]
        kept = np.where(flags(items, np.arange(len(model.edges), model.first_arc)), 0.0, price)
        kept[model.arc_item] = 0.0
        np.maximum.at(kept, model.arc_item, _needed(model, customer, weight, least[customer]))
        if model.skip_item[customer] >= 0:
            kept[model.skip_item[customer]] = least[customer]
        kept[model.closed] = 0.0
        paid += kept
        pairs.append(customer * items + np.flatnonzero(kept))
        extras.append(kept[kept > 0])
    nothing = np.zeros(items)
    return model.prices(nothing, nothing, np.concatenate(pairs), np.concatenate(extras)), paid


def fix(model: ConnectionModel, prices: Prices) -> None:
    """Report the bound of these prices, and close the items that no better design uses.

    The bound is computed afresh from the lowered prices, so it does not rest on how they were found.
    """
    task, site, graph = model.task, model.site, model.site.graph
    unlimited = np.full(len(site.customer), np.inf)
    _, least = model.price(prices, unlimited, 1)
    if np.isinf(least).any():
        task.prove(np.inf)
        return
    prices, paid = _trimmed(model, prices, least)
    _, least = model.price(prices, unlimited, 1)
    reduced_cost = model.cost - paid
    bound = safe_sum(least.sum(), reduced_cost @ model.buy(reduced_cost))
    task.prove(bound)
    if task.run.stopped:
        return
    own = np.where(model.closed, np.inf, reduced_cost)[model.arc_item]
    excess = own - np.minimum(np.minimum(own, np.where(graph.twin >= 0, own[graph.twin], 0.0)), 0.0)
    ends = np.append(site.customer, site.root) if (site.reach != PLAIN).any() else site.customer
    before, _ = cheapest(graph, np.array([site.root]), excess)
    after, _ = cheapest(graph, ends, excess, forward=False)
    through = (before[graph.tail] + excess + after[graph.head]) * (1 - 1e-12)
    model.closed[model.arc_item] = True
    model.closed[model.arc_item[bound + through <= task.cutoff]] = False
