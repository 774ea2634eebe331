"""Where the customers, the sources and the existing points join the streets."""

from typing import NamedTuple

import numpy as np

from instances.arrays import Flags, Floats, Ints, flags, ints
from instances.maps import offsets
from instances.maps.feet import Feet, Segments, joined
from instances.maps.noding import Noded
from instances.maps.options import MapOptions
from instances.maps.parts import DETOUR, Parts
from instances.maps.plane import SNAP, Plane
from instances.maps.sites import Sites

DROPS, DROP_RANGE = 3, 40.0


class Links(NamedTuple):
    """The streets' edges, and the straight lines from a `site` to the node `foot`.

    A site that lies on a street is the node that `at` gives for it; `at` is -1 for the others.
    `distance` is each site's from its nearest street, and `apart` has the customers cut off.
    """

    noded: Noded
    site: Ints
    foot: Ints
    at: Ints
    distance: Floats
    apart: Ints


def nearest_links(plane: Plane, sites: Sites, options: MapOptions, *, skip: bool) -> Links:
    """The first rules: each customer joins its nearest street, onto which the rest are moved."""
    flat, usable, count = plane.flat(sites.points), plane.usable(), sites.customers
    feet, distance = ints(len(flat)), np.zeros(len(flat))
    for group in (np.arange(count), sites.sources, sites.cabinets):
        if len(group):
            feet[group], distance[group] = plane.noder.attach(flat[group], usable)
    attached = offsets.attached(distance[:count], options.max_drop, sites.source, skip=skip)
    sites.check_distances(distance, is_moved=True)
    noded = plane.noder.finish(feet, plane.rates.cost, plane.rates.level)
    site, at = np.flatnonzero(attached), np.where(np.arange(len(flat)) < count, -1, noded.feet)
    return Links(noded, site, noded.feet[site], at, distance, ints(0))


class _Linker:
    """Chooses the feet under the present rules."""

    def __init__(
        self, plane: Plane, noded: Noded, sites: Sites, options: MapOptions, *, skip: bool
    ) -> None:
        rates, self._sites, self._options = plane.rates, sites, options
        is_located = ~np.isnan(sites.points[:, 0])
        flat = np.zeros_like(sites.points)
        flat[is_located] = plane.flat(sites.points[is_located])
        self.segments = segments = Segments(noded, flat)
        usable = plane.usable()[segments.line]
        on_ground = usable & ~rates.off_ground[segments.line]
        self._joinable = on_ground if on_ground.any() else usable
        self.is_existing = usable & plane.is_existing[segments.line]
        nearest = segments.nearest(np.flatnonzero(is_located), self._joinable)
        self.distance = np.full(len(flat), np.inf)
        self.distance[nearest.site] = nearest.distance
        drops = self.distance[: sites.customers]
        attached = offsets.attached(drops, options.max_drop, sites.source, skip=skip)
        sites.check_distances(self.distance, is_moved=False)
        is_attached = flags(len(flat), np.flatnonzero(attached))
        self._homes = nearest.where(is_attached[nearest.site] & ~sites.feeds[nearest.site])
        self._feeders = nearest.where(sites.feeds[nearest.site])
        self._limit = np.inf if options.max_drop is None else options.max_drop
        reach = np.minimum(self._homes.distance + DETOUR, self._limit)
        self._parts = Parts(segments, usable, self._joinable, self._homes, reach)

    def feeders(self, live: Flags, *, several: bool) -> tuple[Feet, Feet, Flags]:
        """Return the sources' first and further feet, and the segments that customers may join."""
        parts, first, further = self._parts, joined(), joined()
        if len(self._feeders.site):
            first, further = parts.links(self._feeders, live)
        further = further if several else joined()
        fed = parts.of[np.concatenate((first.segment, further.segment, np.flatnonzero(live)))]
        if not len(fed) or self._sites.has_other_sources:
            fed = np.append(fed, parts.main)
        allowed = self._joinable & np.isin(parts.of, fed)
        return first, further, allowed if allowed.any() else self._joinable

    def choices(self, nearest: Feet, allowed: Flags, most: int, limit: float) -> Feet:
        """Return up to `most` feet for each site, none much farther than its nearest."""
        if most == 1:
            return nearest
        given, near = self._options.drop_range, nearest.where(nearest.distance <= offsets.DOUBTFUL)
        radius = np.minimum(near.distance + (DROP_RANGE if given is None else given), limit)
        others = self.segments.within(near.site, radius, allowed)
        return self.segments.distinct(joined(nearest, others), most)

    def drops(self, allowed: Flags, most: int) -> tuple[Feet, Ints]:
        """Return the customers' feet. One that is cut off keeps that on its nearest street."""
        homes = self._homes
        is_astray = ~allowed[homes.segment]
        own, other = homes.where(is_astray), self.segments.nearest(homes.site[is_astray], allowed)
        reaches = other.distance <= (self._limit if self._limit < np.inf else own.distance + DETOUR)
        nearest, apart = joined(homes.where(~is_astray), other.where(reaches)), own.where(~reaches)
        feet = joined(self.choices(nearest, allowed, most, self._limit), apart)
        return feet, np.setdiff1d(np.arange(self._sites.customers), nearest.site)


def chosen_links(
    plane: Plane, sites: Sites, options: MapOptions, problem: str, most: int, *, skip: bool
) -> Links:
    """Give each customer up to `most` drop lines to streets that a source feeds; link the sources.

    In a tree a source may have several links. One that lies on a street is a node of that street,
    unless it would bar the way to another source's tree.
    """
    noded = plane.noder.finish(ints(0), plane.rates.cost, plane.rates.level)
    if not plane.usable()[noded.line].any():  # The streets are mere points, and leave no choice.
        return nearest_links(plane, sites, options, skip=skip)
    linker, is_tree = _Linker(plane, noded, sites, options, skip=skip), problem == "tree"
    segments, live = linker.segments, linker.is_existing & (problem == "survivable")
    first, further, allowed = linker.feeders(live, several=is_tree)
    drops, apart = linker.drops(allowed, most)
    is_source = np.isin(first.site, sites.sources)
    is_on_street = (first.distance <= SNAP) & is_source & (not (is_tree and sites.compete))
    is_on_street |= np.isin(first.site, sites.cabinets)
    off_street, on_street = first.where(~is_on_street), first.where(is_on_street)
    links = linker.choices(off_street, allowed, most if is_tree else 1, np.inf)
    feet = joined(on_street, drops, links, further)
    noded, count = segments.cut(feet), len(on_street.site)
    node, at = noded.feet[:count], ints(len(sites.points), -1)
    is_node = flags(count, np.unique(node, return_index=True)[1]) | (not is_tree)
    at[on_street.site[is_node]] = node[is_node]
    lines = np.flatnonzero(np.append(~is_node, ~flags(len(feet.site) - count)))
    lines = lines[np.lexsort((feet.distance[lines], feet.site[lines]))]
    pairs = feet.site[lines] * len(noded.points) + noded.feet[lines]
    lines = lines[np.sort(np.unique(pairs, return_index=True)[1])]
    return Links(noded, feet.site[lines], noded.feet[lines], at, linker.distance, apart)
