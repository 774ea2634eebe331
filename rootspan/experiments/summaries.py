"""The table of the papers: solved, median time and gap, by group and method."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from statistics import fmean, median
from typing import Any

from core.run import gap_between
from rootspan.experiments.rows import Row

_MEDIANS = ("iterations", "columns", "nodes", "master_seconds", "pricing_seconds")


def summarise(rows: list[Row]) -> list[dict[str, Any]]:
    """Return a line per group and label and, if there are several groups, per label over all."""
    best: dict[str, float] = {}
    groups: dict[str | None, dict[str, list[Row]]] = {}
    labels = list(dict.fromkeys(row.label for row in rows))
    for row in rows:
        groups.setdefault(row.group, defaultdict(list))[row.label].append(row)
        for value in (row.objective, row.value):
            if value is not None:
                better = max if row.maximised else min
                best[row.digest] = better(value, best.get(row.digest, value))
    if len(groups) > 1:
        groups[None] = {label: [row for row in rows if row.label == label] for label in labels}
    return [
        {"group": "(all)" if group is None else group, "label": label} | _figures(own[label], best)
        for group, own in groups.items()
        for label in labels
        if label in own
    ]


def _figures(rows: list[Row], best: dict[str, float]) -> dict[str, Any]:
    designed = [(row.objective, best[row.digest]) for row in rows if row.objective is not None]
    middle = median(map(_charged, rows))
    lacking = sum(row.status == "unknown" for row in rows)
    return {
        "runs": len(rows),
        "solved": sum(row.solved for row in rows),
        "no_design": lacking,
        "failed": sum(row.failed for row in rows),
        "seconds": middle if math.isfinite(middle) else None,
        "gap": _over(fmean, (row.gap for row in rows)),
        "excess": _over(fmean, (gap_between(*pair) for pair in designed)),
    } | {name: _over(median, (getattr(row, name) for row in rows)) for name in _MEDIANS}


def _charged(row: Row) -> float:
    """A failure counts as its time limit, so that crashing early does not look fast."""
    if row.failed or row.seconds is None:
        return row.options.get("time_limit", math.inf)
    return row.seconds


def _over(average: Callable[[list[float]], float], values: Iterable[float | None]) -> float | None:
    present = [value for value in values if value is not None]
    return average(present) if present else None
