"""Why a communication instance has no design, in the user's terms."""

from typing import Any

import numpy as np

from core.forests import join
from instances.errors import shown
from instances.instance import Instance

_MOST_NAMED = 5


def diagnose(instance: Instance) -> dict[str, Any]:
    """Name the nodes outside the largest component, or else a forced edge that closes a cycle."""
    ids, u, v = instance.ids, instance.u, instance.v
    leader, _ = join(len(ids), u, v)
    largest = int(np.bincount(leader).argmax())
    if apart := [ids[node] for node in np.flatnonzero(leader != largest)]:
        names = ", ".join(map(shown, apart[:_MOST_NAMED]))
        names += f" and {len(apart) - _MOST_NAMED} more" * (len(apart) > _MOST_NAMED)
        message = f"no path leads from {shown(ids[largest])} to {names}, so no tree spans all nodes"
        return {"message": message, "unreachable": apart}
    edge = int((join(len(ids), u, v, instance.forced)[1] & instance.forced).argmax())
    ends = f"{shown(ids[u[edge]])} to {shown(ids[v[edge]])}"
    return {"message": f"edges[{edge}] ({ends}) closes a cycle of edges that must all be built"}
