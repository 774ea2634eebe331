"""Which connected parts of the streets the sources feed, so that no stub captures anybody."""

import numpy as np

from instances.arrays import Flags, Floats, Ints, flags, sums
from instances.maps.feet import Feet, Segments, joined
from instances.maps.offsets import DOUBTFUL
from instances.reach import components

DETOUR = 100.0
"""In metres: how much farther than the nearest street a point reaches to get past a stub."""
_STUB_LENGTH, _MINORITY = 0.25, 0.1


class Parts:
    """The parts of the `usable` segments. Points join them only at `joinable` segments.

    A part *covers* the customers that can reach it. Of the parts that a source can reach, the
    nearest is a stub if another covers more customers, or as many and is four times as long.
    """

    def __init__(
        self, segments: Segments, usable: Flags, joinable: Flags, nearest: Feet, reach: Floats
    ) -> None:
        """`nearest` has a foot of each customer, which reaches as far as `reach` says."""
        self._segments, self._joinable = segments, joinable
        part = components(len(segments.points), segments.u[usable], segments.v[usable])
        self.of, self._size = part[segments.u], int(part.max()) + 1
        self._length = sums(self.of, segments.length * usable, self._size)
        self._is_nearest = flags(self._size, self.of[nearest.segment])
        feet = nearest.where(nearest.distance <= reach)
        if np.ptp(self.of[joinable]):
            near = nearest.distance <= DOUBTFUL
            feet = joined(feet, segments.within(nearest.site[near], reach[near], joinable))
        feet = feet.nearest_by(self.of[feet.segment] * (feet.site.max(initial=0) + 1) + feet.site)
        self._covered, self._covering = feet.site, self.of[feet.segment]
        self._count = np.bincount(self._covering, minlength=self._size)
        self.main = self._best(np.unique(self.of[joinable]))

    def _best(self, parts: Ints) -> int:
        return int(parts[np.lexsort((self._length[parts], self._count[parts]))[-1]])

    def _customers(self, parts: Flags) -> Ints:
        return np.unique(self._covered[parts[self._covering]])

    def _first_choice(self, parts: Ints) -> int:
        """Return the nearest of a source's parts, which is the first, unless it is a stub."""
        nearest, best = int(parts[0]), self._best(parts)
        is_short = self._length[nearest] < _STUB_LENGTH * self._length[best]
        return best if self._count[nearest] < self._count[best] or is_short else nearest

    def links(self, nearest: Feet, live: Flags) -> tuple[Feet, Feet]:
        """Return each source's foot on its first choice of part, and its feet on further parts.

        Those are the nearest part, if it is some customer's nearest too, and any that covers
        customers whom no other source does. `live` marks the segments that need no source.
        """
        segments = self._segments
        feet = segments.within(nearest.site, nearest.distance + DETOUR, self._joinable)
        feet = joined(nearest, feet)
        feet = feet.nearest_by(feet.site * self._size + self.of[feet.segment])
        feet = feet.where(np.lexsort((feet.distance, feet.site)))
        part, starts = self.of[feet.segment], np.unique(feet.site, return_index=True)[1]
        choices = [self._first_choice(own) for own in np.split(part, starts[1:])]
        is_first = part == np.repeat(choices, np.diff(starts, append=len(part)))
        is_further = ~is_first & flags(len(part), starts) & self._is_nearest[part]
        fed = flags(self._size, np.append(part[is_first | is_further], self.of[live]))
        covered = self._customers(fed)
        for at in np.argsort(feet.distance, kind="stable").tolist():
            if not fed[part[at]] and self._count[part[at]]:
                more = fed | (np.arange(self._size) == part[at])
                if len(now := self._customers(more)) > len(covered):
                    fed, covered, is_further[at] = more, now, True
        first, further = feet.where(is_first), feet.where(is_further)
        is_minor = len(covered) < _MINORITY * self._count[self.main]
        if is_minor and 2 * self._length[fed].sum() < self._length[self.main]:
            return self._with_main(first, further)
        return first, further

    def _with_main(self, first: Feet, further: Feet) -> tuple[Feet, Feet]:
        """The sources lie on scraps of street, so the nearest is linked to the main part too."""
        feet = self._segments.nearest(first.site, self._joinable & (self.of == self.main))
        is_nearest = np.arange(len(feet.site)) == feet.distance.argmin()
        linked = is_nearest & (feet.distance <= DOUBTFUL)
        return (
            joined(first.where(~linked), feet.where(linked)),
            joined(further, first.where(linked)),
        )
