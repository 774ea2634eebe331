"""Performance profiles (Dolan and Moré, 2002) of the time to solve."""

import bisect
import itertools
import math
from collections import defaultdict
from typing import TYPE_CHECKING, NamedTuple

from instances.formats import markup
from rootspan.experiments.rows import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHORTEST = 1e-3
"""Shorter times count as this, for their ratios would be noise."""


class Profile(NamedTuple):
    """Each label's sorted ratios to the fastest, for those of the `problems` that it solved."""

    ratios: dict[str, list[float]]
    problems: int

    def share(self, label: str, ratio: float) -> float:
        """Return the share of problems that were solved within a ratio of the fastest time."""
        return bisect.bisect_right(self.ratios[label], ratio) / self.problems

    def steps(self, label: str) -> list[tuple[float, float]]:
        """Return the ratio and the share at 1, and wherever the curve rises."""
        return [(ratio, self.share(label, ratio)) for ratio in sorted({1.0, *self.ratios[label]})]


def profile_of(rows: list[Row]) -> Profile:
    """A problem is an instance with a seed. It counts once every label has a row for it."""
    labels = list(dict.fromkeys(row.label for row in rows))
    problems: dict[tuple[object, ...], dict[str, float]] = defaultdict(dict)
    for row in rows:
        seconds = max(row.seconds or 0, _SHORTEST) if row.solved else math.inf
        problems[row.group, row.instance, row.digest, row.seed][row.label] = seconds
    whole = [times for times in problems.values() if len(times) == len(labels)]
    ratios = {
        label: sorted(t[label] / min(t.values()) for t in whole if math.isfinite(t[label]))
        for label in labels
    }
    return Profile(ratios if whole else {}, len(whole))


def draw_profile(profile: Profile, ax: Axes) -> Axes:
    """Draw a curve per label."""
    widest = 1.5 * max(itertools.chain([2.0], *profile.ratios.values()))
    curves = []
    for label, form in zip(profile.ratios, itertools.cycle(("-", "--", "-.", ":"))):
        points = [*profile.steps(label), (widest, profile.share(label, widest))]
        curves += ax.step(*zip(*points, strict=True), where="post", linestyle=form, linewidth=2)
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter("{x:g}" if widest < 10 else "")
    ax.yaxis.set_major_formatter("{x:.0%}")
    ax.set(xlim=(1, widest), ylim=(-0.02, 1.02), xlabel="Time as a multiple of the fastest")
    ax.set(ylabel=f"Share solved, of {profile.problems:,}", title="Performance profile")
    ax.grid(alpha=0.3)
    for text in ax.legend(curves, list(map(markup.legal, profile.ratios)), loc="best").get_texts():
        text.set_parse_math(False)
    return ax
