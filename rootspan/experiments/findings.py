"""What `bench` returns: the rows, and what they show."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rootspan.experiments.contradictions import contradictions
from rootspan.experiments.overview import overview
from rootspan.experiments.profiles import draw_profile, profile_of
from rootspan.experiments.rows import Row
from rootspan.experiments.summaries import summarise

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Bench:
    """An experiment's `rows`, one per run. `missing` runs were left undone by Ctrl-C."""

    rows: list[Row] = field(repr=False)
    results: Path
    missing: int = 0

    @property
    def contradictions(self) -> list[str]:
        """A sentence for each bound that another run's design or a known value refutes."""
        return contradictions(self.rows)

    def table(self) -> list[dict[str, Any]]:
        """Return the rows as flat dictionaries, which `pandas.DataFrame` takes."""
        return [row.flat() for row in self.rows]

    def summary(self) -> list[dict[str, Any]]:
        """Return the runs solved, the median time, the mean gap and more, by group and label."""
        return summarise(self.rows)

    def profile(self) -> list[dict[str, Any]]:
        """Return the `label`, `ratio` and `share` at each step of the performance profiles."""
        found = profile_of(self.rows)
        steps = ((label, *step) for label in found.ratios for step in found.steps(label))
        return [dict(zip(("label", "ratio", "share"), step, strict=True)) for step in steps]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the performance profiles on matplotlib axes, or on new ones, and return them."""
        from rootspan.outputs.figures import new_axes

        return draw_profile(profile_of(self.rows), new_axes() if ax is None else ax)

    def __str__(self) -> str:
        return overview(self.rows)
