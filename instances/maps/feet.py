"""The feet of points on the streets: the places at which a drop line or a link could join them."""

from typing import NamedTuple

import numpy as np
import shapely

from instances.arrays import Flags, Floats, Ints, flags, ints
from instances.maps.noding import SAME_POINT, Noded, chained

_BATCH = 1000
_SAME_STRETCH, _SAME_PLACE = 0.7, 1.0
"""Feet on one line are one choice if nearer than that share of the drop; any are within a metre."""


class Feet(NamedTuple):
    """For each foot: its point's number, its segment, how far along that is, and the distance."""

    site: Ints
    segment: Ints
    share: Floats
    distance: Floats

    def where(self, kept: Flags | Ints) -> Feet:
        """Return some of the feet."""
        return Feet(self.site[kept], self.segment[kept], self.share[kept], self.distance[kept])

    def nearest_by(self, key: Ints) -> Feet:
        """Return the nearest foot for each value of a key, in the order of the values."""
        order = np.argsort(self.distance, kind="stable")
        return self.where(order[np.unique(key[order], return_index=True)[1]])


def joined(*groups: Feet) -> Feet:
    """Return the feet of several groups, one after the other."""
    empty = Feet(ints(0), ints(0), np.zeros(0), np.zeros(0))
    return Feet(*map(np.concatenate, zip(empty, *groups, strict=True)))


class Segments:
    """The straight pieces of noded lines, from node `u` to node `v`, and the `sites` near them."""

    def __init__(self, noded: Noded, sites: Floats) -> None:
        start = np.flatnonzero(~flags(len(noded.course), noded.first[1:] - 1))
        self.points, self.u, self.v = noded.points, noded.course[start], noded.course[start + 1]
        self.line = np.repeat(noded.line, np.diff(noded.first) - 1)
        self._a, self._along = self.points[self.u], self.points[self.v] - self.points[self.u]
        self.length, self._sites = np.hypot(*self._along.T), sites
        self._shapes = shapely.linestrings(np.stack((self._a, self.points[self.v]), axis=1))
        self._trees: dict[bytes, shapely.STRtree] = {}

    def _tree(self, allowed: Flags) -> shapely.STRtree:
        if (key := allowed.tobytes()) not in self._trees:
            self._trees[key] = shapely.STRtree(np.where(allowed, self._shapes, None))
        return self._trees[key]

    def _feet(self, site: Ints, segment: Ints) -> Feet:
        """A foot next to an end of its segment is at that end."""
        along, off = self._along[segment], self._sites[site] - self._a[segment]
        length = self.length[segment]
        share = np.clip((along * off).sum(1) / np.maximum(length**2, 1e-18), 0, 1)
        distance = np.hypot(*(off - share[:, None] * along).T)
        is_at_end = np.minimum(share, 1 - share) * length <= SAME_POINT
        return Feet(site, segment, np.where(is_at_end, share.round(), share), distance)

    def nearest(self, site: Ints, allowed: Flags) -> Feet:
        """Return the nearest foot of each of these sites."""
        if not len(site):
            return joined()
        return self._feet(site, self._tree(allowed).nearest(shapely.points(self._sites[site])))

    def within(self, site: Ints, radius: Floats, allowed: Flags) -> Feet:
        """Return each foot within a site's radius at which the streets pass nearest to it locally.

        That is a foot inside a segment, or at a node from which every segment leads away.
        """
        count, radius = len(self.points), radius + 1e-6
        degree = np.bincount(np.append(self.u[allowed], self.v[allowed]), minlength=count)
        tree, found = self._tree(allowed), []
        for at in range(0, len(site), _BATCH):
            own, reach = site[at : at + _BATCH], radius[at : at + _BATCH]
            corners = (self._sites[own] + sign * reach[:, None] for sign in (-1, 1))
            which, segment = tree.query(shapely.box(*np.hstack(list(corners)).T))
            feet = self._feet(own[which], segment)
            feet = feet.where(feet.distance <= reach[which])
            ends, inside = (feet.where((feet.share % 1 == 0) == is_end) for is_end in (True, False))
            node = np.where(ends.share == 0, self.u[ends.segment], self.v[ends.segment])
            _, first, times = np.unique(
                ends.site * count + node, return_index=True, return_counts=True
            )
            found += [inside, ends.where(first[times == degree[node[first]]])]
        return joined(*found)

    def places(self, feet: Feet) -> Floats:
        """Return where the feet are."""
        return self._a[feet.segment] + feet.share[:, None] * self._along[feet.segment]

    def distinct(self, feet: Feet, most: int) -> Feet:
        """Return each site's nearest feet, passing over those that are nearly a nearer one."""
        rounds: list[Feet] = []
        while len(feet.site) and len(rounds) < most:
            rounds.append(taken := feet.nearest_by(feet.site))
            at = np.searchsorted(taken.site, feet.site)
            apart = np.hypot(*(self.places(feet) - self.places(taken)[at]).T)
            is_along = self.line[feet.segment] == self.line[taken.segment[at]]
            least = np.maximum(is_along * _SAME_STRETCH * feet.distance, _SAME_PLACE)
            feet = feet.where(apart > least)
        return joined(*rounds)

    def cut(self, feet: Feet) -> Noded:
        """Return the edges with a node at each foot."""
        node = np.where(feet.share == 0, self.u[feet.segment], self.v[feet.segment])
        inside = np.flatnonzero(feet.share % 1)
        inside = inside[np.lexsort((feet.share[inside], feet.segment[inside]))]
        cuts = feet.where(inside)
        steps = np.diff(cuts.share, prepend=0.0) * self.length[cuts.segment]
        is_new = (np.diff(cuts.segment, prepend=-1) != 0) | (steps > SAME_POINT)
        node[inside] = len(self.points) + np.cumsum(is_new) - 1
        cuts = cuts.where(is_new)
        added = len(self.points) + np.arange(len(cuts.site))
        u, v = np.insert(self.u, cuts.segment + 1, added), np.insert(self.v, cuts.segment, added)
        line = np.insert(self.line, cuts.segment, self.line[cuts.segment])
        return chained(np.concatenate((self.points, self.places(cuts))), u, v, line, node)
