"""`bench`: run what an experiment still lacks, and write what it shows."""

import contextlib
import os
import sys
from pathlib import Path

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
from rootspan.outputs.endings import picture_kind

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
    tables = {"runs": output, "summary": summary, "profile": profile}
    for path in filter(None, tables.values()):
        table_kind(path)
    kind, outputs = plot and picture_kind(plot), [*tables.values(), plot]
    if Path(file).suffix.lower() == _ENDING:
        if retry or (results, workers, scheduler) != (None, None, None):
            cause = "results, workers, scheduler and retry apply to a TOML file"
            raise InputError(f"{file}: a results file is only summarised; {cause}")
        check_outputs(outputs, [file])
        found = Bench([row for row in read_rows(file).values() if row.current], Path(file))
    else:
        count = _count(workers, scheduler)
        if results is not None and Path(results).suffix.lower() != _ENDING:
            raise InputError(
                f"{results}: a results file must end in .jsonl; for a table, use output"
            )
        plan = read_plan(file)
        results = Path(file).with_suffix(_ENDING) if results is None else Path(results)
        check_outputs([results, *outputs, *plan.states], plan.inputs)
        found = _run(plan.trials, results, count, scheduler, retry=retry, progress=progress)
    for (title, target), records in zip(
        tables.items(), (found.table, found.summary, found.profile), strict=True
    ):
        if target:
            write_table(target, title, records())
    if plot and kind:
        from rootspan.outputs.figures import picture

        write_text(plot, picture(found.plot, str(kind)))
    return found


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
    with opened(results) as journal:
        journal.follow(trials)
        due = missing(trials, journal, retry=retry)
        if progress:
            done = f"{len(trials) - len(due):,} of {len(trials):,} runs are done"
            print(f"{results}: {done}.", file=sys.stderr, flush=True)
        if due:
            pool = local_pool(count) if scheduler is None else cluster_pool(scheduler)
            with contextlib.suppress(KeyboardInterrupt), pool as perform:
                record(due, journal, perform, progress=progress)
            journal.follow(trials)
    rows = [journal.rows[trial.key] for trial in trials if trial.key in journal.rows]
    return Bench(rows, results, len(trials) - len(rows))
