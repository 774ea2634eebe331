"""Carry a decomposition's columns to the user's terms and back."""

from typing import NamedTuple

import numpy as np

from core.decomposition import Columns, Decomposition, concatenated
from core.memory import Routes, chosen, looked_up
from core.run import Run
from instances.arrays import Floats, Ints, flags, places, spans, starts

_MOST_ROUNDS = 200


class ModelLabels(NamedTuple):
    """The labels of a model's commodities and items.

    One of the user's edges stands for all that were merged with it. `stand_in` has that edge for
    each of the user's and `edge` for each item, or -1 where there is none.
    """

    commodity: Ints
    item: Ints
    edge: Ints
    stand_in: Ints


def routes_of(model_labels: ModelLabels, columns: Columns) -> Routes:
    """State columns by the user's edges."""
    edge = model_labels.edge[columns.item]
    first = starts((edge >= 0).astype(np.int64))[columns.first]
    return Routes(model_labels.commodity[columns.commodity], first, edge[edge >= 0])


def recalled_columns(model: Decomposition, model_labels: ModelLabels, run: Run) -> Columns:
    """Return for each route a connection that leaves it as rarely as possible.

    The model's own pricing finds them, so they keep the present limits whatever the routes were.
    """
    routes = run.memory.routes
    commodity = places(model_labels.commodity, routes.label)
    left = np.flatnonzero(commodity >= 0)[::-1]
    batches: list[Columns] = []
    while len(left) and len(batches) < _MOST_ROUNDS and not run.stopped:
        served, at = np.unique(commodity[left], return_index=True)
        price = (
            np.where(model_labels.edge >= 0, 1.0, 1.0 + len(model.cost)) * model.prohibitive_price
        )
        pairs = _pairs(model_labels, served, chosen(routes, left[at]))
        refund: Floats = -price[pairs % len(price)] * (1 - 1e-6)
        ceiling = np.where(flags(len(model.load), served), np.inf, 0.0)
        batches.append(model.price(model.prices(price, 0 * price, pairs, refund), ceiling, 1)[0])
        left = np.delete(left, at)
    columns = concatenated(batches)
    run.statistics["warm_columns"] += len(columns.commodity)
    return columns


def _pairs(model_labels: ModelLabels, commodities: Ints, routes: Routes) -> Ints:
    """Return `commodity * items + item`, in order, for the items along each commodity's route."""
    order = np.argsort(model_labels.edge, kind="stable")
    edge = looked_up(model_labels.stand_in, routes.edge)
    first, end = (
        np.searchsorted(model_labels.edge[order], edge, side) for side in ("left", "right")
    )
    counts = np.where(edge >= 0, end - first, 0)
    users = commodities.repeat(np.diff(routes.first)).repeat(counts)
    return np.unique(users * len(order) + order[spans(first, counts)])
