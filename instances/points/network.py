"""From a table of points to an instance whose edges are straight lines."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from instances.arrays import Flags, flags
from instances.choices import Finder
from instances.errors import InputError, warn
from instances.formats.equipment import SourceTable, with_tables_read
from instances.instance import Instance, applies
from instances.points.candidates import NEAR_SOURCES, NEIGHBOURS, candidate_pairs
from instances.points.lengths import Space, space_of
from instances.points.sites import Sites
from instances.sheets.assembly import Bundle, instance_of
from instances.sheets.fields import Fields
from instances.sheets.sheet import Reading, Sheet
from instances.values import check_size, number

POINT_OPTIONS = ("crs", "cost_per_metre", "delay_per_metre")
_EDGE_COLUMNS = ("from", "to", "cost", "delay", "length")


def instance_between(
    sheet: Sheet,
    crs: str | None,
    options: Mapping[str, Any],
    demands: Sheet | None,
    settings: dict[str, Any],
    reading: Reading,
) -> tuple[Instance, dict[str, Any]]:
    """Return the graph on points in the system `crs`, and the settings still to be applied."""
    if not sheet.size:
        raise InputError(f"{sheet.source}: there are no points")
    sites, settings = Sites(sheet, reading), with_tables_read(settings, reading)
    crs, table = sites.system(crs), settings.get("sources")
    if isinstance(table, SourceTable):
        settings["sources"] = table.in_system(crs)
    settings = sites.with_sources_placed(settings)
    crs, nodes = sites.system(crs) if crs else None, sites.sheet()
    no_edges = Sheet(sheet.source, dict.fromkeys(_EDGE_COLUMNS, ()), 0, str, is_derived=True)
    bundle = Bundle(sheet.source, no_edges, nodes, demands, closed=True, crs=crs)
    instance, rest = instance_of(bundle, reading, settings)
    if instance.problem != "communication":
        instance = _with_roles(instance, sites, Fields(nodes, ("required", "prize"), reading))
    space = space_of(sites.points, crs, sites.unit)
    if not np.isfinite(space.points).all():
        raise InputError(f"{sheet.source}: the coordinates do not fit the system {crs}")
    instance = _with_lines(instance, space, _sources(instance, settings), reading)
    return _with_rates(dataclasses.replace(instance, crs=crs), space, options), rest


def _with_roles(instance: Instance, sites: Sites, fields: Fields) -> Instance:
    """A point is required unless it has a prize, is a source or junction, or `required` says no."""
    count, required = len(instance.ids), instance.required
    sources, junctions = (flags(count, np.flatnonzero(k)) for k in (sites.sources, sites.junctions))
    role = "existing" if instance.problem == "survivable" else "is_source"
    sources |= getattr(instance, role)
    if not fields.has("required"):
        is_listed = np.arange(count) < sites.listed
        has_prize = np.array([cell is not None for cell in fields.cells("prize")])
        required = is_listed & ~(has_prize | sources | junctions)
    changes: dict[str, Any] = {"required": required, role: sources}
    return dataclasses.replace(instance, **changes)


def _sources(instance: Instance, settings: Mapping[str, Any]) -> Flags:
    """Mark the nodes that are sources, or will be once the settings are applied."""
    finder, marked = Finder(instance), instance.sources
    for key, what in (("root", "root"), ("sources", "source"), ("existing", "existing node")):
        given = settings.get(key)
        if isinstance(given, SourceTable):
            given = list(filter(finder.knows, given.ids))
        if given is not None:
            marked = marked | finder.nodes(given, what, ~flags(len(marked)))
    return marked


def _with_lines(instance: Instance, space: Space, sources: Flags, reading: Reading) -> Instance:
    count = len(instance.ids)
    u, v, hold_spanning_tree = candidate_pairs(space.points, sources)
    check_size(count, len(u), instance.source)
    columns: dict[str, Any] = {}
    if len(u) < count * (count - 1) // 2:
        columns["candidates"] = "with spanning tree" if hold_spanning_tree else "near"
        rule = f"the Delaunay triangulation, and lines to each point's {NEIGHBOURS} nearest points"
        rule += f" and up to {NEAR_SOURCES} nearest sources" * bool(sources.any())
        reading.notes.append(f"{instance.source}: the {len(u):,} candidate edges are {rule}")
    else:
        reading.notes.append(f"{instance.source}: a straight line may join any two points")
    return dataclasses.replace(instance, u=u, v=v, length=space.lengths(u, v), **columns)


def _with_rates(instance: Instance, space: Space, options: Mapping[str, Any]) -> Instance:
    unit = f"in {space.unit}" if space.unit else "no unit stated"
    columns: dict[str, Any] = {"length": instance.length, "delay": np.zeros(0)}
    measures = {"length": f"the straight distance, {unit}"}
    for role in ("cost", "delay"):
        given = options.get(option := f"{role}_per_metre")
        if applies(role, instance.problem):
            rate = 1.0 if given is None else number(given, option) * space.metres
            columns[role] = instance.length if rate == 1 else (instance.length * rate).round(9)
            per = "m" if space.unit else "unit of length"
            measures[role] = "the length" if given is None else f"{given:.6g} per {per}"
        elif given is not None:
            warn(f"{instance.source}: {option} is not used in {instance.problem} problems")
    weights = {name: columns[name.casefold()] for name in instance.edge_weights}
    is_length = options.get("cost_per_metre") is None
    return dataclasses.replace(
        instance, measures=measures, edge_weights=weights, cost_is_length=is_length, **columns
    )
