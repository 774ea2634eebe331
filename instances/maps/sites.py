"""The points of a map that join its streets: customers, existing points and sources."""

import dataclasses
from types import SimpleNamespace
from typing import Any

import numpy as np

from instances.arrays import Floats, flags
from instances.choices import Finder, items
from instances.errors import InputError, warn
from instances.formats.equipment import SourceTable
from instances.instance import NodeId
from instances.maps import offsets
from instances.maps.customers import Customers
from instances.maps.layers import Layer
from instances.maps.options import point_in
from instances.maps.origin import FIRST_RULES
from instances.maps.projections import Systems
from instances.roots import Several, roots_in
from instances.shapes import is_lon_lat
from instances.sheets.sheet import Sheet


def source_layer(table: Any) -> Layer | None:
    """Return the sources that a table gives by their positions, if it has any."""
    if not isinstance(table, SourceTable):
        return None
    rows = np.flatnonzero(~np.isnan(table.points).any(axis=1))
    sheet = Sheet(table.source, {}, len(table.ids), table.places.__getitem__)
    parts = list(table.points[rows, None])
    return Layer(sheet, parts, rows, table.crs, table.unit) if len(rows) else None


class Sites:
    """`points` has the customers, then the `cabinets`, then the `sources` given by position.

    `source_ids` are the ids of those, by which `settings` names them. `feeds` marks them, the
    cabinets and each customer that is a source. Sources `compete` if one may have to be passed by.
    """

    def __init__(
        self,
        customers: Customers,
        existing: Layer | None,
        cabinets: Floats,
        settings: dict[str, Any],
    ) -> None:
        self._customers, self._existing, self.settings = customers, existing, dict(settings)
        self.source, self.customers = customers.fields.sheet.source, len(customers.ids)
        self.points = np.concatenate((customers.points, cabinets))
        self.cabinets = np.arange(self.customers, len(self.points))
        self.sources = self.cabinets[:0]
        self.source_ids: list[NodeId] = []
        self._descriptions: list[str] = []
        self.feeds, self.has_other_sources, self.compete = flags(0), False, False
        named: Any = SimpleNamespace(source=self.source, ids=customers.ids, names=customers.names)
        self._finder, self._taken = Finder(named), set(map(str, customers.ids))

    def _add(self, name: NodeId, point: Floats, description: str) -> NodeId:
        while str(name) in self._taken or str(name).startswith("junction"):
            name = f"source {name}"
        self._taken.add(str(name))
        self.sources = np.append(self.sources, len(self.points))
        self.points = np.concatenate((self.points, point))
        self.source_ids.append(name)
        self._descriptions.append(description)
        return name

    def _add_roots(self, systems: Systems, rules: int) -> list[Any]:
        source, knows = systems.streets.sheet.source, self._finder.knows
        roots = roots_in(self.settings.get("root"), knows)
        roots = [root for at, root in enumerate(roots) if root not in roots[:at]]
        if rules == FIRST_RULES and len(roots) > 1:
            warn(f"{source}: under map rules {FIRST_RULES} only the last root is used")
            roots = roots[-1:]
        for at, root in enumerate(roots):
            if not knows(root) and (point := point_in(root)) is not None:
                placed = systems.point(point)
                description = f"{source}: the root {point[0]:.9g},{point[1]:.9g}"
                if not is_lon_lat(*placed.T):
                    offsets.check_source(description, np.inf, is_moved=False)
                name = self._customers.free("root") + f" {at + 1}" * (len(roots) > 1)
                roots[at] = self._add(name, placed, description)
        if roots:
            self.settings["root"] = Several(roots)
        return roots

    def _add_table(self, table: SourceTable, layer: Layer | None) -> list[Any]:
        """A source that has a customer's id and position is that customer."""
        ids = list(table.ids)
        for row, point in zip(layer.owner.tolist(), layer.parts, strict=True) if layer else ():
            name = ids[row]
            if name in self._customers.ids:
                own = self.points[self._customers.ids.index(name)]
                if np.abs(own - point).max() < 1e-6:
                    continue
            name = f"source {row + 1}" if name is None else name
            ids[row] = self._add(name, point, f"{table.places[row]}: the source")
        points = np.full_like(table.points, np.nan)
        self.settings["sources"] = dataclasses.replace(
            table, ids=ids, points=points, crs=None, unit=None
        )
        return ids

    def add_sources(self, systems: Systems, layer: Layer | None, rules: int) -> None:
        """Place the roots and the sources, whose positions the `layer` has in degrees."""
        names, given = self._add_roots(systems, rules), self.settings.get("sources")
        is_priced = self._customers.fields.has("supply") or self._customers.fields.has(
            "opening_cost"
        )
        if isinstance(given, SourceTable):
            if layer and rules == FIRST_RULES:
                raise InputError(f"{given.source}: map rules {FIRST_RULES} place no sources")
            names += self._add_table(given, layer)
            is_priced |= bool(np.isfinite(given.supply).any() or (given.opening_cost > 0).any())
        elif given is not None:
            names += [given] if self._finder.knows(given) else items(given)
        self.feeds = np.append(self._customers.feeding(), ~flags(len(self.points) - self.customers))
        for name in (name for name in names if name not in self.source_ids):
            if self._finder.knows(name):
                self.feeds[self._finder.node(name, "source")] = True
            else:  # It may be a junction, and those are not there yet.
                self.has_other_sources = True
        self.compete = is_priced and int(self.feeds.sum()) > 1

    def check_distances(self, distance: Floats, *, is_moved: bool) -> None:
        """Refuse or question the sources and the existing points that are far from any street."""
        for description, site in zip(self._descriptions, self.sources, strict=True):
            offsets.check_source(description, distance[site], is_moved=is_moved)
        if self._existing and len(self.cabinets):
            offsets.check_existing_points(self._existing, distance[self.cabinets])
