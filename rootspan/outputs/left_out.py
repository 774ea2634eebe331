"""Why a design leaves a customer out."""

import numpy as np

from instances.arrays import Flags, flags
from instances.instance import Instance
from instances.reach import cut_off
from instances.results import Result


def _by_choice(instance: Instance, result: Result) -> str:
    if result.objective is None:
        return "there is no design"
    if instance.objective == "cost":
        return "it is not required"
    is_limited = instance.budget is not None or bool(np.isfinite(instance.supply).any())
    is_limited |= bool(set(instance.rooted_limits()) - {"max_children"})
    return "its prize does not pay for it" + " within the limits" * is_limited


def reasons(instance: Instance, result: Result, unserved: Flags, skipped: Flags) -> dict[int, str]:
    """Return the reason for each unserved customer, of which some were `skipped` on reading."""
    if not unserved.any():
        return {}
    count, is_map = len(instance.ids), instance.map_origin is not None
    beyond = set(result.unreachable or ())
    is_beyond = np.array([node in beyond for node in instance.ids])
    has_no_edge = ~flags(count, np.append(instance.u, instance.v))
    causes = {
        "it has no position": np.isnan(instance.x) & is_map,
        "it is too far from every street" if is_map else "no edge ends at it": has_no_edge,
        f"{'its street' if is_map else 'it'} is cut off from the network": cut_off(instance),
        "it cannot get two routes within its branch length": (skipped | is_beyond)
        & (instance.problem == "survivable"),
        "it cannot be reached within the limits": skipped | is_beyond,
    }
    found = np.select(list(causes.values()), list(causes), _by_choice(instance, result))
    return {node: str(found[node]) for node in np.flatnonzero(unserved).tolist()}
