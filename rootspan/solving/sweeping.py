"""`sweep`: what a limit costs, by solving for each of its values."""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, Any

from instances import interrupts
from instances.errors import InputError, shown
from instances.formats import tables, workbooks
from instances.formats.files import PathLike, dump_json, write_text
from instances.instance import Instance, check_instance
from instances.overrides import UNIFORM_LIMITS
from instances.schema import KEYWORDS, LIMITS
from instances.sheets.cells import number_and_unit
from instances.units.spelling import is_unit
from instances.values import number, plain
from rootspan.outputs.endings import MAP_KINDS, PICTURES, kind_of
from rootspan.outputs.view import View
from rootspan.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SWEPT = (*LIMITS, *UNIFORM_LIMITS, "branch_length", "max_branch_length")
MOST_POINTS = 1000


@dataclass(frozen=True)
class Sweep:
    """The `results` for the `values` of a `setting`, in ascending order of the values."""

    instance: Instance
    setting: str
    values: list[float]
    results: list[Result]

    def rows(self) -> list[dict[str, Any]]:
        """Return the trade-off as a record per value."""
        keys = ("status", "objective", "bound", "gap", "cost", "prize")
        rows = []
        for value, result in zip(self.values, self.results, strict=True):
            view = View(result.instance or self.instance, result, result.history)
            served = None if result.objective is None else int((view.customers & view.served).sum())
            figures = {key: getattr(result, key) for key in keys}
            rows.append(
                {self.setting: value, **figures, "served": served, "seconds": result.seconds}
            )
        return rows

    def to_dict(self) -> dict[str, Any]:
        """Return the setting, and for each value its whole result."""
        pairs = zip(self.values, self.results, strict=True)
        points = [{self.setting: value} | result.to_dict() for value, result in pairs]
        return {"format": "rootspan-sweep", "version": 1, "setting": self.setting, "points": points}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the trade-off on matplotlib axes, or on new ones, and return them."""
        from rootspan.outputs.figures import draw_sweep, new_axes

        ax = new_axes() if ax is None else ax
        return draw_sweep(self.instance, self.setting, self.values, self.results, ax)

    def write(self, path: PathLike) -> None:
        """Write the table as csv, tsv or xlsx, the plot as png, svg or pdf, or else JSON."""
        kind, rows = sweep_kind(path), self.rows()
        table = [list(rows[0]), *(list(row.values()) for row in rows)]
        if kind in PICTURES:
            from rootspan.outputs.figures import picture

            write_text(path, picture(self.plot, kind))
        elif kind == "xlsx":
            write_text(path, workbooks.dump({"sweep": table}, str(path)))
        elif kind == "json":
            write_text(path, dump_json(self.to_dict()))
        else:
            write_text(path, tables.dump(table, "," if kind == "csv" else "\t"))


def sweep_kind(path: PathLike) -> str:
    """Return the kind of file that a name asks for, if a sweep can be written as such."""
    if (kind := kind_of(path)) in (*MAP_KINDS, "graphml", "html"):
        raise InputError(f"{path}: a sweep is written as json, csv, tsv, xlsx, png, svg or pdf")
    return kind


def _spelt_values(text: str, setting: str) -> Iterable[Any]:
    """A unit at the end holds for all values."""
    found = re.fullmatch(r"([\d\s.,:eE+-]*\d)\s*([^\d\s.,:][^,:]*)", text)
    if found and is_unit(found[2]):
        values = sorted(_spelt_values(found[1], setting))
        return [f"{value!r} {found[2]}" for value in values]
    try:
        if ":" not in text:
            return [float(word) for word in text.split(",")]
        first, last, step = map(Decimal, (text + ":1" * (text.count(":") == 1)).split(":"))
        first, last = sorted((first, last))
        count = min(int((last - first) / abs(step)), MOST_POINTS) + 1
        return [float(first + at * abs(step)) for at in range(count)]
    except ArithmeticError, ValueError:
        forms = "FIRST:LAST:STEP with a step above 0, or numbers between commas"
        raise InputError(f"{setting} must be {forms}, not {shown(text)}") from None


def swept(keywords: dict[str, Any]) -> tuple[str, list[Any]]:
    """Take the one limit that has several values out of the keywords, and return it with them."""
    given = {key: keywords[key] for key in SWEPT if keywords.get(key) is not None}
    several = [
        key
        for key, value in given.items()
        if (":" in value or "," in value if isinstance(value, str) else isinstance(value, Iterable))
    ]
    if len(several) != 1:
        names = f"{', '.join(SWEPT[:-2])} and branch_length"
        raise InputError(f"a sweep needs a range, such as 10:50:5, for exactly one of {names}")
    for key, value in given.items():
        values = _spelt_values(value, key) if isinstance(value, str) else value
        keywords[key] = (
            values if key in several or not isinstance(value, str) else next(iter(values))
        )
    setting = several[0]
    listed = list(islice(keywords.pop(setting), MOST_POINTS + 1))
    if not 0 < len(listed) <= MOST_POINTS:
        raise InputError(f"{setting}: a sweep takes from 1 to {MOST_POINTS:,} values")
    if all(isinstance(value, str) and number_and_unit(value)[1] for value in listed):
        return setting, listed
    return setting, sorted({plain(number(value, setting)) for value in listed})


def _limit(instance: Instance, setting: str, value: Any) -> float:
    """Check a value, and return it in the instance's unit."""
    other = instance.replace(**{setting: value})
    if not isinstance(value, str):
        return value
    return plain(
        other.max_branch_length.max() if "branch" in setting else other.limit(setting) or 0
    )


def sweep(instance: Instance, method: str = "auto", **keywords: Any) -> Sweep:
    """Solve for each value of one limit, given as a list or as text such as `10:50:5 k€`.

    The other keywords are those of `solve`, and hold for each value. The values are taken from the
    tightest to the loosest, so that each design is a feasible warm start for the next, and the
    objective never gets worse. Ctrl-C returns the results so far. An error at a later value is
    raised with the results so far as its attribute `sweep`.
    """
    from rootspan.solving.map_rules import for_earlier_files
    from rootspan.solving.resuming import sole_use
    from rootspan.solving.solve import solve

    instance = check_instance(instance, "sweep")
    setting, given = swept(keywords)
    fixed = {key: keywords.pop(key) for key in KEYWORDS if key in keywords}
    instance = instance.replace(**fixed)
    spelt = {_limit(instance, setting, value): value for value in given}
    values = sorted(spelt)
    results: dict[float, Result] = {}
    for key in ("warm_start", "warm_designs", "warm_columns"):
        if isinstance(keywords.get(key), Iterator):  # The first value would use it up.
            keywords[key] = list(keywords[key])
    warm_start = keywords.pop("warm_start", None)
    instance = for_earlier_files(instance, warm_start, None, keywords.get("state"))

    def so_far() -> Sweep:
        return Sweep(instance, setting, sorted(results), [results[key] for key in sorted(results)])

    with interrupts.watched(), sole_use(keywords.get("state"), several_runs=True):
        try:
            for value in reversed(values) if setting == "quota" else values:
                keywords[setting] = spelt[value]
                result = solve(instance, method, warm_start=warm_start, **keywords)
                results[value] = result
                warm_start = warm_start if result.objective is None else result
                if result.stopped == "interrupt":
                    break
        except KeyboardInterrupt:
            if not results:
                raise
        except Exception as error:
            last = getattr(error, "result", None)
            if isinstance(last, Result) and last.objective is not None:
                results[value] = last
            if results:
                vars(error)["sweep"] = so_far()
            raise
        if len(results) < len(values):
            note = f"the sweep was interrupted after {len(results)} of {len(values)} values"
            warnings.warn(note, stacklevel=2)
        return so_far()
