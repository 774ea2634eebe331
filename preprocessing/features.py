"""Declare which features an instance has, and restate it without some of them."""

import dataclasses
from typing import Any

import numpy as np

from core.features import Feature
from instances.instance import Instance


def features_of(instance: Instance) -> Feature:
    """Return the features that an instance states. Reductions may find that some cannot bind."""
    children, has_childless = instance.max_children, not instance.max_children.all()
    is_priced = np.isfinite(instance.supply).any() or instance.opening_cost.any()
    return marked(
        {
            Feature.PATH_LIMIT: (instance.delay_bound, instance.hop_limit) != (None, None),
            Feature.SECOND_PATH_LIMIT: None not in (instance.delay_bound, instance.hop_limit),
            Feature.BUDGET: instance.budget is not None,
            Feature.QUOTA: instance.quota,
            Feature.DEGREE_LIMITS: np.isfinite(children[children > 0]).any(),
            Feature.WEIGHTED_SUMS: instance.constraints,
            Feature.FORCED_EDGES: instance.forced.any(),
            Feature.LOADS: instance.demand.any(),
            Feature.ONE_WAY_EDGES: has_childless or is_priced or instance.is_source.any(),
            Feature.CHILDLESS_ROOT: has_childless,
            Feature.PRIZE_OBJECTIVE: instance.objective == "prize",
            Feature.REDUNDANCY: instance.redundant.any(),
            Feature.TRAFFIC: instance.problem == "communication",
        }
    )


def marked(conditions: dict[Feature, Any]) -> Feature:
    """Return the union of the features whose condition is true."""
    return Feature(sum(key.value for key, holds in conditions.items() if holds))


def relaxed(instance: Instance, dropped: Feature) -> Instance:
    """Return the instance without some features. Each design stays one, at no higher a cost.

    Without loads, each edge keeps the price of the cheapest cable.
    """
    rate = min((cable.cost_per_length for cable in instance.cables), default=0.0)
    absent = np.zeros(0)
    changes: dict[Feature, dict[str, Any]] = {
        Feature.PATH_LIMIT: {"delay_bound": None, "hop_limit": None},
        Feature.SECOND_PATH_LIMIT: {"hop_limit": None},
        Feature.BUDGET: {"budget": None},
        Feature.DEGREE_LIMITS: {"max_children": np.where(instance.max_children > 0, np.inf, 0.0)},
        Feature.WEIGHTED_SUMS: {"constraints": ()},
        Feature.LOADS: dict.fromkeys(("demand", "capacity", "supply"), absent)
        | {"cables": (), "cost": instance.cost + np.nan_to_num(instance.length) * rate},
    }
    for feature in dropped & features_of(instance):
        instance = dataclasses.replace(instance, **changes[feature])
    return instance
