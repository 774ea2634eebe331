"""Why a tree instance has no design, in the user's terms."""

import dataclasses
from typing import Any

import numpy as np

from core.forests import join
from core.units import ROUNDING
from hybrid.trees.load_diagnosis import explained
from instances.arrays import Flags
from instances.distances import shortest_distances
from instances.instance import Instance
from instances.overrides import restored
from instances.places import places_of
from instances.values import plain
from preprocessing.trees.network import forced_cycle
from relaxations.overloads.proofs import HeavyNodes, Overload

_MOST_NAMED = 10


def _named(instance: Instance, nodes: Flags) -> str:
    return places_of(instance, np.flatnonzero(nodes), _MOST_NAMED)


def diagnose(instance: Instance, overload: Overload | None = None) -> dict[str, Any]:
    """Return the fields of a result that explain an infeasibility, with any known `overload`."""
    found: dict[str, Any] = {}
    if (edge := forced_cycle(instance)) is not None:
        return {
            "message": f"the forced edges form a cycle, which {instance.edge_name(edge)} closes"
        }
    if (edge := _forced_between_sources(instance)) is not None:
        cause = "the forced edges join two sources, but each tree holds only one"
        return {"message": f"{cause}; {instance.edge_name(edge)} completes the link"}
    reasons, required = [], instance.required.copy()
    required[instance.u[instance.forced]] = required[instance.v[instance.forced]] = True
    stranded = np.zeros_like(required)
    if not instance.sources.any() and required.any():
        instance = dataclasses.replace(instance, root=instance.ids[int(required.argmax())])
    if instance.sources.any():
        hops, _ = shortest_distances(instance, np.ones(len(instance.u)))
        cut_off = stranded = required & np.isinf(hops)
        if cut_off.any():
            start = (
                "any source" if instance.sources.sum() > 1 else _named(instance, instance.sources)
            )
            reasons.append(f"no path leads from {start} to {_named(instance, cut_off)}")
        for name, limit in (
            ("delay bound", instance.delay_bound),
            ("hop limit", instance.hop_limit),
        ):
            if limit is None:
                continue
            least = hops if name == "hop limit" else shortest_distances(instance, instance.delay)[0]
            late = required & ~cut_off & (least > limit + min(limit * ROUNDING, 0.25))
            if late.any():
                needed = plain(float(f"{least[late].max():.15g}"))
                found["least_" + name.replace(" ", "_")] = needed
                stranded = stranded | late
                cause = (
                    f"{_named(instance, late)} cannot be reached within the {name} {plain(limit)}"
                )
                reasons.append(f"{cause}; the least {name} that would do is {needed}")
    if overload is not None:
        reasons.append(explained(instance, overload))
    if isinstance(overload, HeavyNodes):
        stranded[overload.nodes] = True
    if stranded.any():
        found["unreachable"] = [instance.ids[node] for node in np.flatnonzero(stranded)]
    return found | {"message": "; ".join(reasons) or _conflict(instance)}


def _forced_between_sources(instance: Instance) -> int | None:
    """Return a forced edge that closes a cycle once all sources are one node."""
    edges, sources = np.flatnonzero(instance.forced), instance.sources
    place = np.where(sources, sources.argmax(), np.arange(len(sources)))
    _, linked = join(len(sources), place[instance.u[edges]], place[instance.v[edges]])
    return int(edges[linked.argmax()]) if linked.any() else None


def _conflict(instance: Instance) -> str:
    if instance.quota is not None and instance.quota > instance.prize.sum():
        total = plain(float(f"{instance.prize.sum():.15g}"))
        return f"the quota is {plain(instance.quota)}, but all prizes add up to {total}"
    settings = ("delay_bound", "hop_limit", "quota", "budget")
    limits = [key for key in settings if getattr(instance, key) is not None]
    own = restored(instance) if instance.map_origin else instance  # Its drop lines are no limit.
    for key in ("max_children", "capacity", "supply"):
        is_set = instance.limit(key) or (key == "max_children" and instance.limit("max_degree"))
        if is_set or np.isfinite(getattr(own if key == "max_children" else instance, key)).any():
            is_degree = key == "max_children" and instance.limit("max_degree") is not None
            limits.append("max_degree" if is_degree else key)
    limits += ["cables"] * bool(instance.cables)
    limits += ["constraints"] * bool(instance.constraints)
    limits += ["the forced edges"] * bool(instance.forced.any())
    return f"no tree keeps all of these limits: {', '.join(limits)}"
