"""What an experiment's rows show, as text for people."""

from collections import Counter, defaultdict
from typing import Any

from instances.results import percent
from rootspan.experiments.profiles import profile_of
from rootspan.experiments.rows import Row
from rootspan.experiments.running import account
from rootspan.experiments.summaries import summarise

_HEADINGS = {"label": "method", "seconds": "median s", "gap": "mean gap", "no_design": "no design"}
_HEADINGS |= {"master_seconds": "master s", "pricing_seconds": "pricing s"}
_FORMATS = dict.fromkeys(("seconds", "master_seconds", "pricing_seconds"), ".3f")
_FORMATS |= {"excess": ".2%"}
_ALWAYS = ("group", "label", "runs", "solved", "seconds", "gap")
_RATIOS = {"fastest": 1, "within 2x": 2, "within 10x": 10, "solved": float("inf")}
_MOST_LISTED = 10


def overview(rows: list[Row]) -> str:
    """Return the summary, the profiles in brief, the failures, and caveats on comparing rows."""
    lines, found = summarise(rows), profile_of(rows)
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
    failures = [account(row) for row in rows if row.failed]
    if len(failures) > _MOST_LISTED:
        failures[_MOST_LISTED:] = [f"and {len(failures) - _MOST_LISTED:,} more failures"]
    return "\n\n".join(filter(None, [*parts, "\n".join(failures), "\n".join(_caveats(rows))]))


def _caveats(rows: list[Row]) -> list[str]:
    meanings, ran = defaultdict(set), [row for row in rows if row.versions]
    for row in rows:
        meanings[row.label].add(repr((row.method, row.options)))
    mixed: dict[str, set[Any]] = {
        "versions of the software": {repr(row.versions) for row in ran},
        "kinds of processor": {row.hardware.get("processor") for row in ran},
        **{f"sets of options as {label!r}": kinds for label, kinds in meanings.items()},
    }
    states = Counter(str(row.options["state"]) for row in rows if "state" in row.options)
    return [
        *(f"The rows mix {len(each)} {what}." for what, each in mixed.items() if len(each) > 1),
        *(
            f"{count:,} runs share the state {name!r}, so later ones resume from earlier ones."
            for name, count in states.items()
            if count > 1
        ),
    ]


def _cell(key: str, value: Any) -> str:
    if isinstance(value, str):
        return value if value.isprintable() else ascii(value)
    if value is None:
        return "-"
    return percent(value) if key == "gap" else format(value, _FORMATS.get(key, ".12g"))


def _aligned(lines: list[list[str]], names: int) -> str:
    columns = [
        [(str.ljust if at < names else str.rjust)(cell, max(map(len, column))) for cell in column]
        for at, column in enumerate(zip(*lines, strict=True))
    ]
    return "\n".join(map("  ".join, zip(*columns, strict=True)))
