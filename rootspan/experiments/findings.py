"""What `bench` returns: the rows, and what they show as data, text, tables and a figure."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.errors import InputError
from instances.formats import tables, workbooks
from instances.formats.files import PathLike, write_text
from rootspan.experiments.contradictions import contradictions
from rootspan.experiments.profiles import draw_profile, profile_of
from rootspan.experiments.rows import Row
from rootspan.experiments.running import account
from rootspan.experiments.summaries import summarise

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEADINGS = {"label": "method", "seconds": "median s", "gap": "mean gap", "no_design": "no design"}
_HEADINGS |= {"master_seconds": "master s", "pricing_seconds": "pricing s"}
_FORMATS = dict.fromkeys(("gap", "excess"), ".2%")
_FORMATS |= dict.fromkeys(("seconds", "master_seconds", "pricing_seconds"), ".3f")
_ALWAYS = ("group", "label", "runs", "solved", "seconds", "gap")
_RATIOS = {"fastest": 1, "within 2x": 2, "within 10x": 10, "solved": float("inf")}
_MOST_LISTED = 10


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

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the performance profiles on matplotlib axes, or on new ones, and return them."""
        from rootspan.outputs.figures import new_axes

        return draw_profile(profile_of(self.rows), new_axes() if ax is None else ax)

    def __str__(self) -> str:
        lines, found = self.summary(), profile_of(self.rows)
        if not lines:
            return "There are no runs yet."
        shown = [key for key in lines[0] if key in _ALWAYS or any(line[key] for line in lines)]
        cells = [[_cell(key, line[key]) for key in shown] for line in lines]
        parts = [_aligned([[_HEADINGS.get(key, key) for key in shown], *cells], 2)]
        if len(found.ratios) > 1:
            shares = [
                [_cell("label", label), *(f"{found.share(label, r):.0%}" for r in _RATIOS.values())]
                for label in found.ratios
            ]
            parts.append(_aligned([["method", *_RATIOS], *shares], 1))
        failures = [account(row) for row in self.rows if row.failed]
        if len(failures) > _MOST_LISTED:
            failures[_MOST_LISTED:] = [f"and {len(failures) - _MOST_LISTED:,} more failures"]
        return "\n\n".join(filter(None, [*parts, "\n".join(failures), "\n".join(self._caveats())]))

    def _caveats(self) -> list[str]:
        meanings, ran = defaultdict(set), [row for row in self.rows if row.versions]
        for row in self.rows:
            meanings[row.label].add(repr((row.method, row.options)))
        mixed: dict[str, set[Any]] = {
            "versions of the software": {repr(row.versions) for row in ran},
            "kinds of processor": {row.hardware.get("processor") for row in ran},
            **{f"sets of options as {label!r}": kinds for label, kinds in meanings.items()},
        }
        return [
            f"The rows mix {len(each)} {what}." for what, each in mixed.items() if len(each) > 1
        ]


def _cell(key: str, value: Any) -> str:
    if isinstance(value, str):
        return value if value.isprintable() else ascii(value)
    return "-" if value is None else format(value, _FORMATS.get(key, ".12g"))


def _aligned(lines: list[list[str]], names: int) -> str:
    columns = [
        [(str.ljust if at < names else str.rjust)(cell, max(map(len, column))) for cell in column]
        for at, column in enumerate(zip(*lines, strict=True))
    ]
    return "\n".join(map("  ".join, zip(*columns, strict=True)))


def table_kind(path: PathLike) -> str:
    """Return a table's format."""
    if (kind := Path(path).suffix.lower().lstrip(".")) not in ("csv", "tsv", "xlsx"):
        raise InputError(f"{path}: the name of a table must end in .csv, .tsv or .xlsx")
    return kind


def write_table(path: PathLike, title: str, records: list[dict[str, Any]]) -> None:
    """Write records under all their keys. Text stays text in a spreadsheet."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    rows: list[list[Any]] = [keys, *([record.get(key) for key in keys] for record in records)]
    if (kind := table_kind(path)) == "xlsx":
        write_text(path, workbooks.dump({title: rows}, str(path)))
    else:
        write_text(path, tables.dump(rows, "," if kind == "csv" else "\t"))
