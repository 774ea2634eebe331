"""`bench`."""

from typing import Any

import click

import rootspan
from rootspan.commands.delivery import deliver
from rootspan.commands.options import EXIT, Command

_STATUSES = "Exit status: 0 every run has a row, 1 a contradiction, 2 bad input, 4 interrupted."


@click.command(cls=Command, epilog=_STATUSES)
@click.argument("file")
@click.option("--results", metavar="FILE.jsonl", help="A row per run.  [default: beside FILE]")
@click.option("--workers", type=int, metavar="N", help="Make N runs at a time.  [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "--retry", is_flag=True, help="Repeat the runs that crashed, overran or were refused."
)
@click.option("-o", "--output", metavar="TABLE", help="Write the rows: .csv, .tsv or .xlsx.")
@click.option("--summary", metavar="TABLE", help="Write the summary likewise.")
@click.option("--profile", metavar="TABLE", help="Write the performance profiles' numbers.")
@click.option("--plot", metavar="FILE.png", help="Draw the profiles: .png, .svg or .pdf.")
@click.option("--progress/--no-progress", default=True, help="A line per run.  [default: on]")
def bench(file: str, **options: Any) -> int:
    """Run instances by methods by options by seeds, and summarise.

    FILE is an experiment in TOML, which resumes where it was stopped, or a results file (.jsonl),
    which is only summarised.
    """
    found = rootspan.bench(file, **options)
    deliver([], lambda: str(found))
    for contradiction in (contradictions := found.contradictions):
        click.echo(f"contradiction: {contradiction}", err=True)
    if found.missing:
        click.echo(f"Interrupted with {found.missing:,} runs to go; run again to resume.", err=True)
    return 1 if contradictions else EXIT["unknown"] if found.missing else 0
