"""From streets, customers and existing lines to an instance."""

import dataclasses
import os
from typing import Any

import numpy as np

from instances.arrays import Flags, Floats, Ints, flags, ints, sums
from instances.choices import chosen, items
from instances.errors import InputError, listed, shown, warn
from instances.formats.sources import Source
from instances.instance import EDGE_FLAGS, LIMITS, Demands, Instance, applies, assemble
from instances.maps import layers, offsets
from instances.maps.customers import Customers
from instances.maps.noding import Noded, Noder
from instances.maps.options import MapOptions, point_in
from instances.maps.projections import Systems, converted, metres
from instances.maps.rates import Rates
from instances.reach import components
from instances.shapes import LON_LAT, is_lon_lat
from instances.sheets.assembly import DEMAND_ROLES, Bundle, likely_problem
from instances.sheets.fields import Fields
from instances.sheets.sheet import Reading, Sheet

_SNAP = 0.5
_GRAPH_COLUMNS = frozenset(("from", "osm_id", "osmid", "highway"))


def _lengths(lines: list[Floats]) -> Floats:
    points, line = np.concatenate(lines), np.repeat(np.arange(len(lines)), list(map(len, lines)))
    return sums(line[1:], metres(points[:-1], points[1:]) * (line[1:] == line[:-1]), len(lines))


class _Plan:
    """The layers on one plane: the streets' lines, then the existing ones."""

    def __init__(
        self,
        streets: layers.Layer,
        existing: layers.Layer | None,
        options: MapOptions,
        reading: Reading,
    ) -> None:
        parts = existing.parts if existing else []
        self.source = streets.sheet.source
        self.cabinets = np.array([part[0] for part in parts if len(part) == 1]).reshape(-1, 2)
        lines = streets.parts + [part for part in parts if len(part) > 1]
        self.is_existing = np.arange(len(lines)) >= len(streets.parts)
        self.rates = Rates(streets, _lengths(streets.parts), len(lines), options, reading)
        points = np.concatenate(lines)
        lon, lat = points[np.argsort(points[:, 0])[len(points) // 2]]
        self._plane = f"+proj=sterea +lon_0={lon:.2f} +lat_0={lat:.2f} +ellps=WGS84"
        flat = np.split(self.flat(points), np.cumsum(list(map(len, lines)))[:-1])
        self.noder = Noder(flat, self.source)
        # In a graph and in OpenStreetMap, lines meet only where they share a point.
        is_graph = not _GRAPH_COLUMNS.isdisjoint(streets.sheet.columns)
        snap, exact = (_SNAP, is_graph) if options.snap is None else (options.snap, False)
        if count := self.noder.join_ends(snap, self.rates.level, self.is_existing, exact=exact):
            reading.notes.append(
                f"{self.source}: {count:,} ends were joined to a line within {snap:g} m"
            )
        joining = np.full(len(lines), options.crossings == "join")
        if options.crossings is None:
            joining = self.is_existing | (not is_graph)
        if joining.any() and (count := self.noder.join_crossings(self.rates.level, joining)):
            done = f"lines were joined at {count:,} crossings without a shared point"
            reading.notes.append(f"{self.source}: {done}; --crossings apart avoids that")

    def flat(self, points: Floats) -> Floats:
        return np.clip(converted(points, LON_LAT, self._plane), -1e12, 1e12)

    def round(self, points: Floats) -> Floats:
        return converted(points, self._plane, LON_LAT).round(9)

    def attach(self, points: Floats) -> tuple[Ints, Floats]:
        if self.rates.marks["excluded"].all():
            raise InputError(f"{self.source}: all streets are excluded")
        return self.noder.attach(self.flat(points), ~self.rates.marks["excluded"])

    def attach_root(self, point: tuple[float, float], systems: Systems, reading: Reading) -> Ints:
        """The root lies on the street, since a drop line would be a bridge for every route."""
        given = systems.point(point)
        foot, distance = (
            self.attach(given) if is_lon_lat(*given.T) else (ints(0), np.array([np.inf]))
        )
        offsets.check_root(point, distance[0], self.source)
        reading.notes.append(
            f"the root is on the nearest street, {distance[0]:,.0f} m from the point given"
        )
        return foot


def _problem(
    settings: dict[str, Any], customers: Customers, has_demands: bool, has_existing: bool
) -> str:
    problem = likely_problem(settings, customers.fields)
    if settings.get("problem"):
        return problem
    is_limited = any(settings.get(key) is not None for key in (*LIMITS, "objective"))
    return (
        "communication"
        if has_demands
        else "survivable"
        if has_existing and not is_limited
        else problem
    )


def instance_on(
    streets: Source | Bundle,
    options: MapOptions,
    demands: Sheet | None,
    settings: dict[str, Any],
    reading: Reading,
    *,
    skip: bool,
) -> tuple[Instance, dict[str, Any]]:
    """Return the graph of a map, and the settings that are still to be applied to it."""
    if isinstance(streets, Source):
        lines = layers.line_layer(streets)
    else:
        lines = layers.graph_layer(streets, reading)
    source, given = lines.sheet.source, settings.pop("existing", None)
    if options.customers is None:
        raise InputError(f"{source}: a map needs customers; name their layer with --customers")
    if not isinstance(given, str | os.PathLike | None):
        raise InputError(
            f"{source}: on a map, existing must name a GeoJSON file, not {shown(given)}"
        )
    built = [layers.line_layer(Source(given, reading), with_points=True)] if given else []
    homes = layers.customer_layer(options.customers, reading)
    systems = Systems(lines, [homes, *built], options.crs, reading)
    homes, existing = systems.others[0], systems.others[1] if built else None
    plan = _Plan(systems.streets, existing, options, reading)
    plan.rates.exclude(items(settings.get("exclude")))
    customers = Customers(homes, reading)
    problem = _problem(settings, customers, demands is not None, bool(existing))
    if (demands is not None) != (problem == "communication"):
        raise InputError(f"{source}: demands and the communication problem go together")
    if len(plan.cabinets) and problem != "survivable":
        raise InputError(f"{given}: a {problem} problem takes existing lines, but no points")
    feet, drops = plan.attach(customers.points)
    attached = offsets.attached(drops, options.max_drop, homes.sheet.source, skip=skip)
    point = None if settings.get("root") in customers.ids else point_in(settings.get("root"))
    root = ints(0) if point is None else plan.attach_root(point, systems, reading)
    cabinets = ints(0)
    if existing and len(plan.cabinets):
        cabinets, distances = plan.attach(plan.cabinets)
        offsets.check_existing_points(existing, distances)
    noded = plan.noder.finish(
        np.concatenate((feet, cabinets, root)), plan.rates.cost, plan.rates.level
    )
    instance = _assembled(plan, noded, customers, attached, problem, has_root=point is not None)
    if options.max_drop is None:
        needed = _needed(instance, settings)[: len(drops)]
        offsets.check_customers(customers.ids, drops * attached, needed, homes.sheet)
    if point is not None:
        settings["root"] = customers.free("root")
    reading.notes.append(
        f"{source}: the longest drop line is {drops[attached].max(initial=0):,.0f} m"
    )
    if existing:
        role = "act as one root" if problem == "survivable" else "cost nothing"
        reading.notes.append(f"{given}: the existing lines {role}")
        if not len(plan.cabinets) and not _meets_streets(noded, plan.is_existing):
            warn(f"{given}: no existing line meets a street; --snap joins those that come close")
    if demands is not None:
        instance = _with_demands(instance, Fields(demands, DEMAND_ROLES, reading), customers, skip)
    return instance, {key: value for key, value in settings.items() if key != "problem"}


def _needed(instance: Instance, settings: dict[str, Any]) -> Flags:
    """Mark the nodes that every design will have to reach."""
    if instance.problem == "communication":
        return ~flags(len(instance.ids))
    terminals = settings.get("terminals")
    if terminals is not None:
        return chosen(instance, "terminals", terminals)["required"]
    return instance.required | np.array([node == settings.get("root") for node in instance.ids])


def _meets_streets(noded: Noded, is_existing: Flags) -> bool:
    built, ends = is_existing[noded.line], np.stack((noded.u, noded.v))
    return bool(built.all() or np.isin(ends[:, built], ends[:, ~built]).any())


def _assembled(
    plan: _Plan,
    noded: Noded,
    customers: Customers,
    attached: Flags,
    problem: str,
    *,
    has_root: bool,
) -> Instance:
    """The nodes are the customers and then the junctions; the edges are streets, then drops."""
    count, rates, places = len(customers.ids), plan.rates, plan.round(noded.points)
    junctions = np.unique(np.concatenate((noded.u, noded.v, noded.feet)))
    position = ints(len(places))
    position[junctions] = count + np.arange(len(junctions))
    prefix = customers.free("junction")
    ids = [*customers.ids, *(f"{prefix} {at + 1}" for at in range(len(junctions)))]
    if has_root:
        ids[position[noded.feet[-1]]] = customers.free("root")
    points = np.concatenate((customers.points, places[junctions]))
    dropped = np.flatnonzero(attached)
    u = np.append(position[noded.u], position[noded.feet[dropped]])
    v = np.append(position[noded.v], dropped)
    shapes = np.split(places[noded.course], noded.first[1:-1]) if len(noded.u) else []
    drops = metres(points[u[len(shapes) :]], points[dropped])
    length = np.append(_lengths(shapes) if shapes else [], drops).round(2)
    line = np.append(noded.line, ints(len(dropped), -1))
    columns = customers.columns(rates.fields, problem, len(ids))
    columns |= {key: np.append(rates.marks[key], False)[line] for key in EDGE_FLAGS}
    cost, delay = rates.of(line, length)
    if applies("delay", problem):
        columns["delay"] = delay
    if problem == "survivable":
        built = np.flatnonzero(plan.is_existing[noded.line])
        cabinets = position[noded.feet[count : count + len(plan.cabinets)]]
        columns["existing"] = columns.get("existing", False) | flags(
            len(ids), np.concatenate((u[built], v[built], cabinets))
        )
        reach = columns.setdefault("max_branch_length", np.full(len(ids), np.nan))
        reach[:] = np.where(np.isnan(reach), sums(dropped, length[len(shapes) :], len(ids)), reach)
    return assemble(
        plan.source,
        tuple(ids),
        u,
        v,
        cost,
        problem=problem,
        length=length,
        x=points[:, 0].copy(),
        y=points[:, 1].copy(),
        crs=LON_LAT,
        measures=rates.measures(problem),
        shapes=(*(shape if len(shape) > 2 else None for shape in shapes), *[None] * len(dropped)),
        edge_names=tuple(np.array([*rates.names, "drop line"], dtype=object)[line]),
        **columns,
    )


def _with_demands(instance: Instance, fields: Fields, customers: Customers, skip: bool) -> Instance:
    """Keep the connected part that has most of the traffic, since a design must span all of it."""
    one, other = customers.node_index().ends(fields, adding=False)
    amount = fields.numbers("amount", needed=True)
    fields.note()
    usable = ~instance.excluded
    part = components(len(instance.ids), instance.u[usable], instance.v[usable])
    inside = part == np.bincount(part[np.append(one, other)], np.tile(amount, 2)).argmax()
    apart = [customers.ids[at] for at in np.unique(np.append(one, other)) if not inside[at]]
    cause = f"{instance.source}: {len(apart):,} customers cannot be reached: {listed(apart)}"
    if apart and not skip:
        raise InputError(f"{cause}; --skip-unreachable goes on without them")
    if apart:
        warn(f"{cause}; going on without them and their demands")
    nodes, edges = np.flatnonzero(inside), np.flatnonzero(inside[instance.u] & inside[instance.v])
    new, pairs = np.cumsum(inside) - 1, inside[one] & inside[other]

    def part_of(name: str, kept: Ints) -> Any:
        values = getattr(instance, name)
        return (
            values[kept]
            if isinstance(values, np.ndarray)
            else tuple(values[at] for at in kept if values)
        )

    columns = {name: part_of(name, nodes) for name in ("ids", "x", "y", "names")}
    columns |= {
        name: part_of(name, edges)
        for name in ("cost", "length", *EDGE_FLAGS, "shapes", "edge_names")
    }
    kept = assemble(instance.source, u=new[instance.u[edges]], v=new[instance.v[edges]], **columns)
    demands = Demands(new[one[pairs]], new[other[pairs]], amount[pairs])
    return dataclasses.replace(
        kept,
        problem="communication",
        demands=demands,
        crs=LON_LAT,
        skipped=tuple(apart),
        measures=instance.measures,
    )
