"""A benchmark's solves go through the experiment runner, so they resume and survive crashes."""

import contextlib
import dataclasses
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import rootspan
from benchmarks.comparison import Comparison
from rootspan.experiments.contradictions import contradictions
from rootspan.experiments.journal import Journal, opened
from rootspan.experiments.local import local_pool
from rootspan.experiments.machine import hardware, versions
from rootspan.experiments.rows import Row, renamed
from rootspan.experiments.running import Pool, account, record
from rootspan.experiments.trials import Case, Setting, Trial, described, essential, trials_of

_UNKNOWN = dict.fromkeys(("objective", "bound", "gap", "seconds", "relaxation"), math.nan)


@dataclasses.dataclass
class _Recorder:
    group: str
    journal: Journal
    pool: Pool
    comparison: Comparison | None
    failures: list[str] = dataclasses.field(default_factory=list)
    rows: list[Row] = dataclasses.field(default_factory=list)

    def row(self, trial: Trial) -> Row:
        """Return the recorded row if it is a result from this machine and software, else run."""
        row = self.journal.rows.get(trial.key)
        is_kept = (
            row and not row.failed and (row.versions, row.hardware) == (versions(), hardware())
        )
        if not is_kept:
            record([trial], self.journal, self.pool, progress=False)
        self.rows.append(row := renamed(self.journal.rows[trial.key], trial))
        print(account(row) + " (recorded earlier)" * bool(is_kept), file=sys.stderr, flush=True)
        return row


_open: list[_Recorder] = []


@contextlib.contextmanager
def recording(
    path: Path, group: str, *, fresh: bool = False, comparison: Comparison | None = None
) -> Iterator[list[str]]:
    """Record the block's runs in a results file. Gives the list of those that fail."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with opened(path) as journal, local_pool() as pool:
        if fresh or comparison:
            journal.clear()
        _open.append(_Recorder(group, journal, pool, comparison))
        try:
            yield _open[-1].failures
        finally:
            _open.pop()


def run(case: Case, method: str = "auto", *, seed: int = 0, **options: Any) -> Row:
    """Solve, by default on one thread. A contradiction ends the benchmark.

    A run that crashes or overruns has NaN for its figures, and fails the benchmark at its end.
    """
    recorder = _open[-1]
    setting = Setting(" ".join([method, *described(essential(options))]), method, options)
    case = case._replace(group=case.group or recorder.group)
    (trial,), comparison = trials_of([case], [setting], [seed]), recorder.comparison
    row = comparison.both(trial, recorder.row) if comparison else recorder.row(trial)
    if row.status == "refused":
        raise rootspan.InputError(row.message)
    if found := contradictions(each for each in recorder.rows if each.digest == row.digest):
        raise SystemExit("\n".join(found))
    if row.failed:
        recorder.failures.append(account(row))
        return dataclasses.replace(row, **_UNKNOWN)
    return row
