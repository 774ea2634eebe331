"""`solve`, `check` and `sweep`."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

import click

import rootspan
from rootspan.commands.delivery import after_error, deliver
from rootspan.commands.options import (
    EXIT,
    INPUT,
    LIMITS,
    SETTINGS,
    SOLVER,
    Command,
    check_outputs,
    given,
    read,
    taking,
)

_STATUSES = "Exit status: 0 a design, 1 a fault, 2 bad input, 3 infeasible, 4 no design."
_RANGES = {
    name: details | {"type": str, "metavar": "FIRST:LAST:STEP"} for name, details in LIMITS.items()
}
_progress = click.option("--progress/--no-progress", default=None, help="[default: on a terminal]")


@contextlib.contextmanager
def _searching() -> Iterator[None]:
    """Once it searches, `solve` returns on Ctrl-C. So one that is raised came before that."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        raise KeyboardInterrupt(*interrupt.args or ["before a design was found"]) from None


@click.command(cls=Command, epilog=_STATUSES)
@click.argument("file")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    multiple=True,
    help="Write .json, .gpkg, .kmz, .geojson, .csv, .tsv, .xlsx or .graphml. May be repeated.",
)
@click.option("--report", metavar="FILE.html", help="Write a page with a map and tables.")
@click.option("--plot", metavar="FILE.png", help="Draw the design: .png, .svg or .pdf.")
@click.option("--json", "as_json", is_flag=True, help="Print the result file, not a summary.")
@_progress
@taking(INPUT | SOLVER)
def solve(
    file: str,
    output: tuple[str, ...],
    report: str | None,
    plot: str | None,
    as_json: bool,
    progress: bool | None,
    **options: Any,
) -> int:
    """Find a design.

    FILE is a table of edges, points or costs (CSV, TSV or xlsx), a layer of streets or points
    (GeoPackage, shapefile, KML, GeoJSON), an OpenStreetMap extract, GraphML, node-link or Rootspan
    JSON, STP or matrices.
    """
    from instances.formats.files import dump_json
    from rootspan.outputs.endings import check_possible, check_report, kind_of, picture_kind
    from rootspan.outputs.summary import summary

    options = given(options)
    check_outputs((*output, report, plot, options.get("state")), file, options)
    others = [path for path in output if kind_of(path) != "json"]
    check_outputs((*others, report, plot), options.get("warm_start", ""), {})
    if plot is not None:
        picture_kind(plot)
    if report is not None:
        check_report(report)
    shown = sys.stderr.isatty() if progress is None else progress

    def write(result: rootspan.Result) -> None:
        deliver(
            [*((result.write, path) for path in (*output, plot)), (result.report, report)],
            lambda: (
                dump_json(result.to_dict()).rstrip()
                if as_json
                else summary(result.instance or instance, result)
            ),
        )

    try:
        with _searching():
            instance = read(file, options)
            for path in output:
                check_possible(instance, path)
            result = rootspan.solve(instance, progress=shown, **options)
    except Exception as fault:
        best = getattr(fault, "result", None)
        if isinstance(best, rootspan.Result) and best.objective is not None:
            with after_error():
                write(best)
        raise
    write(result)
    if as_json and result.message:
        click.echo(f"{file}: {result.message}", err=True)
    return EXIT[result.status]


@click.command(cls=Command)
@click.argument("file")
@click.argument("result")
@taking(INPUT)
def check(file: str, result: str, **options: Any) -> int:
    """Check that a result's design is feasible and its objective as stated.

    Repeat the solve's options on the input. Exit status: 0 if so, else 1 with the reason.
    """
    try:
        facts = rootspan.check(read(file, given(options), result), result)
    except rootspan.DesignError as error:
        click.echo(f"{result}: {error}", err=True)
        return 1
    click.echo(f"The design is feasible, and its objective is {facts.objective:.15g}.")
    return 0


@click.command(cls=Command, epilog="Exit status: 0 if any value has a design, else as for solve.")
@click.argument("file")
@click.option(
    "-o", "--output", metavar="FILE", multiple=True, help="Write .json, .csv, .tsv or .xlsx."
)
@click.option("--plot", metavar="FILE.png", help="Draw the trade-off: .png, .svg or .pdf.")
@click.option("--json", "as_json", is_flag=True, help="Print all results, not a table.")
@_progress
@taking(
    {"Limits, one of them as a range or a list": _RANGES} | INPUT | {"Settings": SETTINGS} | SOLVER
)
def sweep(
    file: str,
    output: tuple[str, ...],
    plot: str | None,
    as_json: bool,
    progress: bool | None,
    **options: Any,
) -> int:
    """Show what a limit costs, by solving for each of its values.

    Give one limit as 10:50:5, for 10, 15 and so on up to 50, or as 10,20,40. The time limit holds
    for each value.
    """
    from instances.formats.files import dump_json
    from rootspan.outputs.endings import picture_kind
    from rootspan.outputs.summary import trade_off
    from rootspan.solving.sweeping import sweep_kind, swept

    options = given(options)
    check_outputs((*output, plot, options.get("state")), file, options)
    check_outputs((*output, plot), options.get("warm_start", ""), {})
    for path in output:
        sweep_kind(path)
    if plot is not None:
        picture_kind(plot)
    setting, values = swept(options)
    shown = sys.stderr.isatty() if progress is None else progress

    def write(found: rootspan.Sweep) -> None:
        deliver(
            [(found.write, path) for path in (*output, plot)],
            lambda: (
                dump_json(found.to_dict()).rstrip()
                if as_json
                else trade_off(found.instance, found.rows())
            ),
        )

    try:
        with _searching():
            # Read at the largest value, so that no customer is skipped whom some point could serve.
            options[setting] = values[-1]
            instance = read(file, options)
            options[setting] = values
            found = rootspan.sweep(instance, progress=shown, **options)
    except Exception as error:
        if isinstance(so_far := getattr(error, "sweep", None), rootspan.Sweep):
            with after_error():
                write(so_far)
        raise
    write(found)
    statuses = {EXIT[result.status] for result in found.results}
    return 0 if 0 in statuses else max(statuses)
