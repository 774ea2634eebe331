"""Make each run of a benchmark with another checkout too, and compare the two."""

import dataclasses
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from statistics import geometric_mean, mean
from typing import Any, cast

import rootspan
from rootspan.experiments.rows import Row, row_of
from rootspan.experiments.running import Pool, account
from rootspan.experiments.trials import Trial

HEADER = "Methods", "Runs", "Proofs", "Beside", "Total time", "Typical time", "Mean gap", "Beside"
_SHIFT = 0.05
"""Seconds added to each time in the geometric mean, as shorter times are mostly noise."""


@dataclass
class _SavedInstance:
    """Unpickles as the instance in a file, as classes differ between versions."""

    path: str

    def __reduce__(self) -> tuple[Any, ...]:
        return rootspan.read, (self.path,)


@dataclass
class Comparison:
    """`pool` solves with the other checkout. `pairs` has this one's row first."""

    pool: Pool
    pairs: list[tuple[Row, Row]] = field(default_factory=list)

    def both(self, trial: Trial, run_own: Callable[[Trial], Row]) -> Row:
        """Run a trial with both: at the same time, so that the machine's drift affects both alike.

        Runs on several threads take turns. One with a saved state, which it changes, is left out.
        """
        if trial.keywords["state"] or "state" in trial.setting.options:
            return run_own(trial)
        with tempfile.TemporaryDirectory() as folder:
            rootspan.write(trial.case.instance, path := f"{folder}/instance.json")
            case = trial.case._replace(instance=cast(rootspan.Instance, _SavedInstance(path)))
            outcomes = self.pool([dataclasses.replace(trial, case=case)])
            if trial.keywords.get("threads") not in (None, 1):
                outcomes = iter(list(outcomes))
            own, (_, outcome) = run_own(trial), next(outcomes)
        outcome.pop("warnings", None)
        self.pairs.append((own, other := row_of(trial, outcome)))
        print(f"  beside {account(other)}", file=sys.stderr, flush=True)
        if other.status == "crashed":
            raise SystemExit("the other checkout failed, so nothing can be compared")
        return own

    def rows(self) -> Iterator[tuple[object, ...]]:
        """Yield a line of the table each for `auto`, `quick` and the named methods."""
        groups = defaultdict(list)
        for own, other in self.pairs:
            if not (own.failed or other.failed):
                name = f"`{own.method}`" if own.method in ("auto", "quick") else "named"
                groups[name].append((own, other))
        for name, pairs in groups.items():
            sides = list(zip(*pairs, strict=True))
            totals = [sum(row.seconds for row in side) for side in sides]
            typical = [geometric_mean(row.seconds + _SHIFT for row in side) for side in sides]
            yield (
                name,
                len(pairs),
                *(sum(row.solved for row in side) for side in sides),
                *(f"{own / other:.2f}" for own, other in (totals, typical)),
                *(f"{mean(_gap(row) for row in side):.3%}" for side in sides),
            )


def _gap(row: Row) -> float:
    return (0.0 if row.solved else 1.0) if row.gap is None else row.gap
