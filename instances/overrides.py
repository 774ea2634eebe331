"""Settings that are laid over an instance's own columns: sources, cables, capacity and degrees.

They depend on each other. A source may have one child more under `max_degree`, and a customer
counts 1 under `capacity`. So an instance keeps the columns that they replaced, and `replace`
restores those, changes the settings and applies all of them again.
"""

import copy
import dataclasses
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from instances.arrays import Floats, Ints, flags
from instances.choices import Finder
from instances.errors import InputError, listed, shown, warn
from instances.fields import InstanceFields, Overrides
from instances.formats.equipment import CableTable, SourceTable
from instances.places import place_of
from instances.roots import nearest_node
from instances.units.meeting import known_in
from instances.units.unit import METRE, product, single
from instances.validation import checksums
from instances.values import number, whole

Instance = TypeVar("Instance", bound=InstanceFields)

UNIFORM_LIMITS = ("capacity", "max_children", "max_degree")
OVERRIDES = (*UNIFORM_LIMITS, "cables", "sources")
FILLED_WHOLE = frozenset(("demand", "cost"))
"""The columns that settings fill whole or not at all."""


class Sources(NamedTuple):
    """Nodes that a setting makes sources. NaN leaves a node its own supply or opening cost."""

    nodes: Ints
    supply: Floats
    opening_cost: Floats
    notes: tuple[str, ...] = ()


def restored[Instance: InstanceFields](
    instance: Instance, changed: Collection[str] = ()
) -> Instance:
    """Return the instance with its own columns, and with the entries that a user has `changed`."""
    own: dict[str, Any] = {}
    for name, (before, after) in instance.overrides.replaced.items():
        now = getattr(instance, name)
        if not isinstance(after, np.ndarray):
            own[name] = before if now == after else now
        elif name not in changed:
            own[name] = before.copy()
        elif name not in FILLED_WHOLE and now.shape == after.shape:
            own[name] = np.where(now == after, before, now)
    return dataclasses.replace(instance, overrides=Overrides(), **own)


def yielding_to(overrides: Overrides, wanted: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings, in which the sources give way to changes in the `wanted` columns."""
    settings, given = dict(overrides.settings), overrides.settings.get("sources")
    if given is None:
        return settings
    columns = {}
    for name in ("supply", "opening_cost"):
        columns[name] = np.full(len(before := overrides.replaced[name][1]), np.nan)
        columns[name][given.nodes] = getattr(given, name)
        columns[name][before != wanted.get(name, before)] = np.nan
    nodes = np.flatnonzero(wanted["is_source"]) if "is_source" in wanted else given.nodes
    parts = {name: values[nodes] for name, values in columns.items()}
    return settings | {"sources": given._replace(nodes=nodes, **parts)}


def with_checksums[Instance: InstanceFields](instance: Instance) -> Instance:
    """Return an instance whose arrays count as unedited."""
    overrides = dataclasses.replace(instance.overrides, checksums=checksums(instance))
    return dataclasses.replace(instance, overrides=overrides)


def checked(instance: InstanceFields, key: str, value: Any) -> Any:
    """Return what is kept of one of the `OVERRIDES`, whose tables have been read."""
    place = f"{instance.source}: {key}"
    if value is None:
        return None
    if key == "sources":
        return _sources(instance, value)
    if key == "cables":
        return True if value.types else None
    if key == "capacity":
        return number(value, place)
    return whole(value, place, least=int(key == "max_degree"))


def _sources(instance: InstanceFields, given: Any) -> Sources:
    finder, notes = Finder(instance), []
    if not isinstance(given, SourceTable):
        nodes = np.flatnonzero(finder.nodes(given, "source", ~flags(len(instance.ids))))
        return Sources(nodes, *np.full((2, len(nodes)), np.nan))
    found: dict[int, None] = {}
    given = given.in_system(instance.crs, known_in(instance.units, "x"))
    for place, name, (x, y) in zip(given.places, given.ids, given.points.tolist(), strict=True):
        node = None
        if not np.isnan(x + y):
            node = nearest_node(instance.x, instance.y, (x, y), f"{place}: the source at")
        if finder.knows(name):
            nearest, node = node, finder.node(name, "source", place)
            if nearest not in (None, node) and (instance.x[node], instance.y[node]) != (x, y):
                cause = f"the source is node {shown(name)} by its id, though another is nearer"
                warn(f"{place}: {cause}; --ignore with that column places it by position")
        elif node is not None:
            notes.append(f"{place}: the source is the nearest node, {place_of(instance, node)}")
        elif name is None:
            raise InputError(f"{place}: a source needs an id, as no node has coordinates")
        else:
            node = finder.node(name, "source", place)
        if node in found:
            raise InputError(f"{place}: node {place_of(instance, node)} is a source twice")
        found[node] = None
    return Sources(np.array(list(found), np.int64), given.supply, given.opening_cost, tuple(notes))


def priced(instance: InstanceFields, table: CableTable) -> list[tuple[str, float, float]]:
    """Return the cable types with their prices per unit of the edges' lengths."""
    if table.types and len(instance.u) and np.isnan(instance.length).all():
        cause = f"the cables are priced per length, but no edge in {instance.source} has a length"
        fix = "give each edge its length, or name the column with --columns length=NAME"
        raise InputError(f"{table.source}: {cause}; {fix}")
    if table.types and len(blank := np.flatnonzero(np.isnan(instance.length))):
        cause = f"{instance.edge_name(int(blank[0]))} has no length, so its cable costs nothing"
        more = f", like {len(blank) - 1:,} more" * (len(blank) > 1)
        warn(f"{instance.source}: {cause}{more}")
    unit = known_in(instance.units, "length")
    fix = "if that is wrong, put their unit in the heading, as in 'length (m)' or 'x (m)'"
    if table.per not in (None, METRE) and unit is None:
        cause = f"the prices are per {table.per}, and the lengths state no unit"
        unit = single(table.per)
        warn(f"{table.source}: {cause}, so they are taken to be in {unit}; {fix}")
    if table.types and not table.states_per and unit not in (None, METRE):
        cause = f"{table.units['cable_cost'].name} is taken to be per {unit}, like the lengths"
        warn(f"{table.source}: {cause}; if that is wrong, say so, as in 'price per m'")
    scale = (unit or METRE).scale / table.per.scale if table.per else 1.0
    return [(name, most, product(price, scale)) for name, most, price in table.types]


def applied[Instance: InstanceFields](own: Instance, settings: Mapping[str, Any]) -> Instance:
    """Lay checked settings over an instance that has its own columns."""
    settings = {key: value for key, value in settings.items() if value is not None}
    instance = own
    for step in (_with_sources, _without_idle_supplies, _with_loads, _with_leaves, _with_degrees):
        if changes := step(instance, settings):
            notes = (*instance.notes, *changes.pop("notes", ()))
            instance = dataclasses.replace(instance, notes=notes, **changes)
    pairs = {name: (value, getattr(instance, name)) for name, value in vars(own).items()}
    replaced = {name: (old, copy.copy(new)) for name, (old, new) in pairs.items() if old is not new}
    return with_checksums(dataclasses.replace(instance, overrides=Overrides(settings, replaced)))


def _with_sources(instance: InstanceFields, settings: Mapping[str, Any]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if (given := settings.get("sources")) is not None:
        changes = {"is_source": flags(len(instance.ids), given.nodes), "notes": given.notes}
        if len(lost := np.flatnonzero(instance.is_source & ~changes["is_source"])):
            names = listed([instance.ids[node] for node in lost])
            changes["notes"] += (f"the sources given take the place of the file's: {names}",)
        for name in ("supply", "opening_cost"):
            values, stated = getattr(instance, name).copy(), getattr(given, name)
            values[given.nodes] = np.where(np.isnan(stated), values[given.nodes], stated)
            changes[name] = values
    if "roots" in settings:
        name = "existing" if instance.problem == "survivable" else "is_source"
        marked = flags(len(instance.ids), settings["roots"])
        changes[name] = changes.get(name, getattr(instance, name)) | marked
    return changes


def _without_idle_supplies(instance: InstanceFields, _: Mapping[str, Any]) -> dict[str, Any]:
    """Only a source has a supply or an opening cost; another setting may yet make the node one."""
    sources = instance.sources
    return {
        name: np.where(sources, getattr(instance, name), absent)
        for name, absent in (("supply", np.inf), ("opening_cost", 0.0))
        if (getattr(instance, name)[~sources] != absent).any()
    }


def _with_loads(instance: InstanceFields, settings: Mapping[str, Any]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if "capacity" in settings:
        has_own = np.isfinite(instance.capacity)
        changes["capacity"] = np.where(has_own, instance.capacity, settings["capacity"])
    if settings.keys() & {"capacity", "cables"} and not instance.demand.any():
        changes["demand"] = (instance.customers & ~instance.sources).astype(np.float64)
    if instance.cables and instance.cost_is_length:
        changes["cost"] = np.zeros_like(instance.cost)
        changes["measures"] = {**instance.measures, "cost": "the cable's price, times the length"}
        changes["notes"] = ("no cost is given, so an edge costs only what its cable does",)
    return changes


def _with_leaves(instance: InstanceFields, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Keep routes from passing through the customers of a map that have several drop lines."""
    origin, sources = instance.map_origin, instance.sources
    if origin is None or not len(origin.leaves):
        return {}
    most, is_leaf = instance.max_children.copy(), flags(len(sources), origin.leaves)
    most[is_leaf & ~sources] = 0
    reached = instance.required & ~flags(len(sources), origin.apart)
    if sources.any() or "max_children" in settings or instance.rooted_limits() or not reached.any():
        return {"max_children": most}
    # Every design holds a required customer, which stays a leaf as a root with one child.
    root = int(reached.argmax())
    most[root] = 1 if is_leaf[root] else most[root]
    return {"max_children": most, "root": instance.ids[root]}


def _with_degrees(instance: InstanceFields, settings: Mapping[str, Any]) -> dict[str, Any]:
    if not settings.keys() & {"max_children", "max_degree"}:
        return {}
    changes: dict[str, Any] = {}
    sources = instance.sources
    if not sources.any() and "max_children" not in settings and not instance.rooted_limits():
        # Every design holds a required node, and degrees are the same from wherever one looks.
        if not instance.required.any():
            cause = "max_degree needs a root or a required node, but there is neither"
            raise InputError(f"{instance.source}: {cause}; name a root with --root")
        root = int(instance.required.argmax())
        sources[root], changes["root"] = True, instance.ids[root]
        role = "serves as the root, which changes nothing"
        changes["notes"] = (f"for max_degree, the required node {shown(changes['root'])} {role}",)
    most = np.minimum(
        settings.get("max_children", np.inf), settings.get("max_degree", np.inf) - 1.0 + sources
    )
    has_own = np.isfinite(instance.max_children)
    return changes | {"max_children": np.where(has_own, instance.max_children, most)}
