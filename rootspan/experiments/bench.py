"""`bench`: run what an experiment still lacks, and write what it shows."""

import contextlib
import os
from pathlib import Path

from instances import interrupts
from instances.errors import InputError, shown
from instances.formats.files import PathLike, check_outputs, write_text
from instances.values import whole
from rootspan.experiments.cluster import cluster_pool
from rootspan.experiments.findings import Bench
from rootspan.experiments.journal import opened, read_rows
from rootspan.experiments.local import local_pool
from rootspan.experiments.plan import read_plan
from rootspan.experiments.records import table_kind, write_table
from rootspan.experiments.running import missing, record
from rootspan.experiments.trials import Trial
from rootspan.outputs.batch import write_all
from rootspan.outputs.endings import picture_kind
from rootspan.streams import say

_ENDING = ".jsonl"
_MOST_WORKERS = 1024


def bench(
    file: PathLike,
    *,
    results: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    retry: bool = False,
    output: PathLike | None = None,
    summary: PathLike | None = None,
    profile: PathLike | None = None,
    plot: PathLike | None = None,
    progress: bool = False,
) -> Bench:
    """Run the experiment in a TOML file or, given a results file, only read that.

    Each run adds a row to `results`, by default the file's name with the ending .jsonl, and a run
    that has one is not made again, unless it failed and `retry` is set. Runs are made in so many
    `workers` processes, by default one, or on the Dask cluster of a `scheduler`. Ctrl-C returns the
    rows so far. `output`, `summary` and `profile` name tables to write, and `plot` a figure.
    """
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"bench needs the name of a file, not {shown(file)}")
    tables = [output, summary, profile]
    for path in filter(None, tables):
        table_kind(path)
    if plot:
        picture_kind(plot)
    with interrupts.watched():
        found = _rows(
            file, results, workers, scheduler, [*tables, plot], retry=retry, progress=progress
        )
        interrupts.hold()
        write_all(
            [
                (lambda path: write_table(path, "runs", found.table()), output),
                (lambda path: write_table(path, "summary", found.summary()), summary),
                (lambda path: write_table(path, "profile", found.profile()), profile),
                (lambda path: _draw(found, path), plot),
            ]
        )
    return found


def _draw(found: Bench, path: PathLike) -> None:
    from rootspan.outputs.figures import picture

    write_text(path, picture(found.plot, picture_kind(path)))


def _rows(
    file: PathLike,
    results: PathLike | None,
    workers: int | None,
    scheduler: str | None,
    outputs: list[PathLike | None],
    *,
    retry: bool,
    progress: bool,
) -> Bench:
    if Path(file).suffix.lower() == _ENDING:
        if retry or (results, workers, scheduler) != (None, None, None):
            cause = "results, workers, scheduler and retry apply to a TOML file"
            raise InputError(f"{file}: a results file is only summarised; {cause}")
        check_outputs(outputs, [file])
        return Bench([row for row in read_rows(file).values() if row.current], Path(file))
    count = _count(workers, scheduler)
    if results is not None and Path(results).suffix.lower() != _ENDING:
        raise InputError(f"{results}: a results file must end in .jsonl; for a table, use output")
    plan = read_plan(file)
    results = Path(file).with_suffix(_ENDING) if results is None else Path(results)
    check_outputs([results, *outputs, *plan.states], plan.inputs)
    return _run(plan.trials, results, count, scheduler, retry=retry, progress=progress)


def _count(workers: int | None, scheduler: str | None) -> int:
    if workers is not None and scheduler is not None:
        raise InputError("give workers or scheduler, not both: a cluster has its own workers")
    if (count := whole(1 if workers is None else workers, "workers", 1)) > _MOST_WORKERS:
        raise InputError(f"{count:,} workers are more than the limit of {_MOST_WORKERS:,}")
    return count


def _run(
    trials: list[Trial],
    results: Path,
    count: int,
    scheduler: str | None,
    *,
    retry: bool,
    progress: bool,
) -> Bench:
    interrupts.hold()
    with opened(results) as journal:
        journal.follow(trials)
        due = missing(trials, journal, retry=retry)
        if progress:
            done = f"{len(trials) - len(due):,} of {len(trials):,} runs are done"
            say(f"{results}: {done}.")
        if due:
            pool = local_pool(count) if scheduler is None else cluster_pool(scheduler)
            with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as stack:
                with interrupts.holding(False):  # A scheduler may be slow to answer.
                    perform = stack.enter_context(pool)
                record(due, journal, perform, progress=progress)
            journal.follow(trials)
    rows = [journal.rows[trial.key] for trial in trials if trial.key in journal.rows]
    return Bench(rows, results, len(trials) - len(rows))
