"""Cut lines where they meet or where something is attached, and join the pieces into edges.

Everything here is in metres on a plane.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from instances.arrays import Flags, Floats, Ints, flags
from instances.errors import InputError
from instances.reach import components
from instances.values import MOST_EDGES

SAME_POINT = 0.02
_PARALLEL = 1e-3
_BATCH = 500


class Noded(NamedTuple):
    """Edges from `u` to `v` along a part of `line`, and the node at each of the `feet`.

    Edge k passes the nodes `course[first[k] : first[k + 1]]`, its ends included.
    """

    points: Floats
    u: Ints
    v: Ints
    line: Ints
    course: Ints
    first: Ints
    feet: Ints


def _cross(s: Floats, t: Floats) -> Floats:
    return s[:, 0] * t[:, 1] - s[:, 1] * t[:, 0]


class Noder:
    """Collects the places at which the lines' segments are cut, and which of them are one."""

    def __init__(self, lines: list[Floats], source: str) -> None:
        self._source, self._vertices = source, np.concatenate(lines)
        self._last = np.cumsum(list(map(len, lines))) - 1
        self._line_of = np.repeat(np.arange(len(lines)), list(map(len, lines)))
        self._start = np.flatnonzero(~flags(len(self._vertices), self._last))
        self._line = self._line_of[self._start]
        self._a, self._b = self._vertices[self._start], self._vertices[self._start + 1]
        self._segments = shapely.linestrings(np.stack((self._a, self._b), axis=1))
        self._tree = shapely.STRtree(self._segments)
        self._cuts: list[tuple[Ints, Floats]] = []
        self._links: list[tuple[Ints, Ints]] = []
        self._count = len(self._vertices)

    def _cut(self, segment: Ints, share: Floats) -> Ints:
        """Return the numbers of the new points, which follow those of the vertices."""
        self._cuts.append((segment, share))
        self._count += len(segment)
        return np.arange(self._count - len(segment), self._count)

    def _foot(self, points: Floats, segment: Ints) -> tuple[Floats, Floats]:
        """Return how far along each segment its point is nearest, and the distance there."""
        along, off = self._b[segment] - self._a[segment], points - self._a[segment]
        share = np.clip((along * off).sum(1) / np.maximum((along**2).sum(1), 1e-18), 0, 1)
        return share, np.hypot(*(off - share[:, None] * along).T)

    def _near(self, shapes: np.ndarray, distance: float) -> Ints:
        """Return the pairs of a shape and a segment within the distance, unless too many."""
        pairs, count = [np.zeros((2, 0), dtype=np.int64)], 0
        for at in range(0, len(shapes), _BATCH):
            found = self._tree.query(shapes[at : at + _BATCH], "dwithin", distance)
            pairs.append(found + np.array([[at], [0]]))
            if (count := count + found.shape[1]) > 4 * MOST_EDGES:
                raise InputError(
                    f"{self._source}: lines meet more than the limit of {4 * MOST_EDGES:,} times"
                )
        return np.concatenate(pairs, axis=1)

    def join_ends(self, snap: float, level: Ints, loose: Flags, *, exact: bool) -> int:
        """Join each line's ends, and all vertices of `loose` lines, to the lines within `snap`.

        An end that already meets another line joins only a line on its level that it touches. If
        the other lines are `exact`, only their dead ends join, and only where they touch. Returns
        the number of gaps closed between lines that are not loose.
        """
        snap, tips = max(snap, SAME_POINT), np.concatenate(([0], self._last, self._last[:-1] + 1))
        ends = np.flatnonzero(flags(len(self._vertices), tips) | loose[self._line_of])
        points = self._vertices[ends]
        alike = KDTree(self._vertices).query_ball_point(points, SAME_POINT, return_length=True)
        which, segment = self._near(shapely.points(points), snap)
        end, is_dead_end, start = ends[which], alike[which] == 1, self._start[segment]
        own, other = self._line_of[end], self._line[segment]
        share, distance = self._foot(self._vertices[end], segment)
        steps = np.hypot(*np.diff(self._vertices, axis=0).T)
        run = np.append(0.0, np.cumsum(steps))
        is_apart = (own != other) | (
            np.abs(run[start] + share * steps[start] - run[end]) > 10 * snap
        )
        touches, is_level = distance <= SAME_POINT, level[own] == level[other]
        is_loose = loose[own] | loose[other]
        meets = is_dead_end & touches if exact else is_dead_end | (touches & is_level)
        joins = is_apart & (meets | (is_loose & (is_level | is_dead_end)))
        order = np.flatnonzero(joins)[np.argsort(distance[joins], kind="stable")]
        nearest = order[np.unique(end[order] * len(level) + other[order], return_index=True)[1]]
        self._links.append((end[nearest], self._cut(segment[nearest], share[nearest])))
        return len(set(end[nearest[~(touches | is_loose)[nearest]]].tolist()))

    def join_crossings(self, level: Ints, joining: Flags) -> int:
        """Join the `joining` lines to those on their level that they cross; count the places."""
        one, other = self._near(self._segments, 0.0)
        fit = (one < other) & (level[self._line[one]] == level[self._line[other]])
        fit &= joining[self._line[one]] | joining[self._line[other]]
        one, other = one[fit], other[fit]
        p, q, off = (
            (self._b - self._a)[one],
            (self._b - self._a)[other],
            self._a[other] - self._a[one],
        )

        lengths = np.hypot(*p.T), np.hypot(*q.T)
        fit = np.abs(_cross(p, q)) > _PARALLEL * lengths[0] * lengths[1]
        turn = np.where(fit, _cross(p, q), 1.0)
        shares = np.clip(_cross(off, q) / turn, 0, 1), np.clip(_cross(off, p) / turn, 0, 1)
        inner = [
            np.minimum(s, 1 - s) * size > SAME_POINT
            for s, size in zip(shares, lengths, strict=True)
        ]
        fit &= inner[0] | inner[1]
        self._links.append(
            (self._cut(one[fit], shares[0][fit]), self._cut(other[fit], shares[1][fit]))
        )
        return int((fit & inner[0] & inner[1]).sum())

    def attach(self, points: Floats, allowed: Flags) -> tuple[Ints, Floats]:
        """Cut the nearest allowed line at each point's foot; return the feet and the distances."""
        usable = np.flatnonzero(allowed[self._line])
        tree = self._tree if allowed.all() else shapely.STRtree(self._segments[usable])
        segment = usable[tree.nearest(shapely.points(points))]
        share, distance = self._foot(points, segment)
        return self._cut(segment, share), distance

    def _cut_overlaps(self, level: Ints) -> None:
        """Cut segments that lie on each other at the same places, so that their pieces coincide."""
        cut, share = map(np.concatenate, zip(*self._cuts, strict=True))
        every, along = np.arange(len(self._start)), self._b - self._a
        own = np.concatenate((every, every, cut))
        points = np.concatenate((self._a, self._b, self._a[cut] + share[:, None] * along[cut]))
        which, other = self._near(shapely.points(points), SAME_POINT / 2)
        size, one = np.hypot(*along.T), own[which]
        share, _ = self._foot(points[which], other)
        fit = np.abs(_cross(along[one], along[other])) <= _PARALLEL * size[one] * size[other]
        fit &= (one != other) & (level[self._line[one]] == level[self._line[other]])
        fit &= np.minimum(share, 1 - share) * size[other] > SAME_POINT
        self._cut(other[fit], share[fit])

    def finish(self, feet: Ints, rank: Floats, level: Ints) -> Noded:
        """Return the edges. Of pieces that lie on each other, that of least `rank` is kept."""
        self._cut_overlaps(level)
        cut, share = map(np.concatenate, zip(*self._cuts, strict=True))
        points = np.concatenate(
            (self._vertices, self._a[cut] + share[:, None] * (self._b - self._a)[cut])
        )
        spots, spot = np.unique(points, axis=0, return_inverse=True)
        close = KDTree(spots).query_pairs(SAME_POINT, output_type="ndarray").T
        links = np.concatenate([close, *(spot[np.array(link)] for link in self._links)], axis=1)
        node = components(len(spots), *links)[spot]
        count = len(self._start)
        segment = np.concatenate((np.arange(count), cut, np.arange(count)))
        at = np.concatenate(
            (self._start, np.arange(len(self._vertices), len(points)), self._start + 1)
        )
        order = np.lexsort((np.concatenate((np.zeros(count), share, np.ones(count))), segment))
        segment, passed = segment[order], node[at[order]]
        piece = np.flatnonzero((segment[:-1] == segment[1:]) & (passed[:-1] != passed[1:]))
        u, v, line = passed[piece], passed[piece + 1], self._line[segment[piece]]
        best = np.argsort(rank[line], kind="stable")
        pair = np.minimum(u, v) * len(spots) + np.maximum(u, v)
        kept = np.sort(best[np.unique(pair[best], return_index=True)[1]])
        # Cuts come after vertices, so a loose end moves onto the street and not the reverse.
        places = points[::-1][np.unique(node[::-1], return_index=True)[1]]
        return chained(places, u[kept], v[kept], line[kept], node[feet])


def chained(points: Floats, u: Ints, v: Ints, line: Ints, feet: Ints) -> Noded:
    """Make one edge of a line's pieces between the nodes at which something happens."""
    stops = flags(len(points), feet) | (np.bincount(np.append(u, v), minlength=len(points)) != 2)
    opens = np.append(True, (line[1:] != line[:-1]) | (u[1:] != v[:-1]) | stops[u[1:]])[: len(u)]
    starts = np.flatnonzero(opens)
    first = np.append(starts + np.arange(len(starts)), len(u) + len(starts))
    course = np.insert(v, starts, u[starts])
    return Noded(points, u[starts], course[first[1:] - 1], line[starts], course, first, feet)
