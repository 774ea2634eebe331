"""Why a survivable instance has no design, in the user's terms."""

from typing import Any

from instances.checker.survivable import Survey
from instances.instance import Instance

_MOST_NAMED = 5


def diagnose(instance: Instance) -> dict[str, Any]:
    """Name the required customers that not even all edges serve, and what is in their way."""
    load_customer = Survey(instance, range(len(instance.u)))
    required = instance.required.nonzero()[0].tolist()
    stranded = [node for node in required if not load_customer.service(node)["served"]]
    reasons = [load_customer.reason(node) for node in stranded[:_MOST_NAMED]]
    reasons += [f"and {len(stranded) - _MOST_NAMED} more"] * (len(stranded) > _MOST_NAMED)
    return {"message": "; ".join(reasons), "unreachable": [instance.ids[node] for node in stranded]}
