"""Bring a results file up to date with a list of trials."""

import sys
from collections.abc import Callable, Iterator

from rootspan.experiments.journal import Journal
from rootspan.experiments.rows import Outcome, Row, row_of
from rootspan.experiments.trials import Trial

Pool = Callable[[list[Trial]], Iterator[tuple[Trial, Outcome]]]
"""Runs trials, and yields each as it ends."""


def missing(trials: list[Trial], journal: Journal, *, retry: bool) -> list[Trial]:
    """Return the trials that have no row or, with `retry`, that of a failure."""
    done = {key for key, row in journal.rows.items() if not (retry and row.failed)}
    return [trial for trial in trials if trial.key not in done]


def record(trials: list[Trial], journal: Journal, pool: Pool, *, progress: bool) -> None:
    """Run the trials, and write each one's row at once."""
    for count, (trial, outcome) in enumerate(pool(trials), start=1):
        journal.append(row := row_of(trial, outcome))
        if progress:
            print(f"[{count}/{len(trials)}] {account(row)}", file=sys.stderr, flush=True)


def account(row: Row) -> str:
    """Describe a run in a line."""
    if row.failed:
        return f"{row.title}: {row.status}: {row.message}"
    known = {"objective": row.objective, "bound": row.bound}
    figures = [f"{name} {value:.12g}" for name, value in known.items() if value is not None]
    return f"{row.title}: " + ", ".join([row.status, *figures, f"{row.seconds:.2f} s"])
