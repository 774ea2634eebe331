"""The command line. Anything heavy is imported inside a command, so that `--help` is instant."""

import contextlib
import io
import os
import sys
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import click

import rootspan
from hybrid.options import FORMULATIONS, METHODS, METHODS_OF, PRICINGS, STABILIZATIONS
from instances.errors import InputError

_EXIT = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}
_FAULT, _BAD_INPUT = 1, 2
_SETTINGS: dict[str, dict[str, Any]] = {
    "problem": {"type": click.Choice(list(METHODS_OF)), "help": "Where the file does not say."},
    "root": {"metavar": "ID", "help": "Override the root."},
    "delay_bound": {"type": float, "metavar": "B", "help": "Override the delay bound."},
    "hop_limit": {"type": int, "metavar": "H", "help": "Override the hop limit."},
    "quota": {"type": float, "metavar": "Q", "help": "Override the least prize to earn."},
    "budget": {"type": float, "metavar": "C", "help": "Override the most that edges may cost."},
    "objective": {"metavar": "NAME", "help": "Override it with cost+penalty, cost or prize."},
}


def _settings(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, details in reversed(_SETTINGS.items()):
        command = click.option("--" + name.replace("_", "-"), **details)(command)
    return command


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _check_output(output: str | None, source: str) -> None:
    from instances.formats.files import check_writable

    if output is not None:
        check_writable(output)
        if Path(output).exists() and Path(source).exists() and Path(output).samefile(source):
            raise InputError(f"{output}: this is the input file, and would be overwritten")


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(rootspan.__version__, prog_name="rootspan")
def commands() -> None:
    """Design networks under delay, hop, budget, degree and capacity limits."""


@commands.command(
    epilog="Exit status: 0 a design, 1 a fault, 2 bad input, 3 infeasible, 4 no design."
)
@click.argument("file")
@click.option("--method", type=click.Choice(METHODS), default="auto", show_default=True)
@click.option("--time-limit", type=float, metavar="S", help="Stop after this many seconds.")
@click.option("--gap", type=float, metavar="G", help="Stop at this relative gap; 0.01 is 1%.")
@click.option("--threads", type=int, metavar="N", help="Use at most this many.  [default: 1]")
@click.option("--seed", type=int, metavar="N", help="Seed the random choices.  [default: 0]")
@click.option("--warm-start", metavar="RESULT", help="Start from an earlier result file.")
@_settings
@click.option("--stabilization", type=click.Choice(STABILIZATIONS), help="For branch-and-price.")
@click.option("--stabilization-steps", type=int, metavar="Q", help="For stepwise.  [default: 20]")
@click.option(
    "--formulation", type=click.Choice(FORMULATIONS), help="The model that a method solves."
)
@click.option("--pricing", type=click.Choice(PRICINGS), help="For the directed formulation.")
@click.option("--all-rows", is_flag=True, help="Communication: generate no coupling rows lazily.")
@click.option("--relaxation", is_flag=True, help="Stop branch-and-price at the root LP value.")
@click.option("--no-fixing", is_flag=True, help="Leave out dual ascent and fixing.")
@click.option("--no-cuts", is_flag=True, help="Separate no directed cuts or cycle cuts.")
@click.option("--no-reductions", is_flag=True, help="Leave out the reduction tests.")
@click.option("--progress/--no-progress", default=None, help="[default: on a terminal]")
@click.option("--json", "as_json", is_flag=True, help="Print the result file, not a summary.")
@click.option("-o", "--output", metavar="RESULT", help="Write the result file here.")
def solve(
    file: str, as_json: bool, output: str | None, progress: bool | None, **options: Any
) -> int:
    """Find a design for an instance in JSON, in STP or as matrices."""
    from instances.formats.files import dump_json
    from rootspan.summary import summary

    _check_output(output, file)
    instance = rootspan.read(file, **_given({name: options.pop(name) for name in _SETTINGS}))
    shown = sys.stderr.isatty() if progress is None else progress
    result = rootspan.solve(instance, progress=shown, **_given(options))
    try:
        if output is not None:
            result.write(output)
    finally:
        click.echo(dump_json(result.to_dict()).rstrip() if as_json else summary(instance, result))
    if as_json and result.message:
        click.echo(f"{file}: {result.message}", err=True)
    return _EXIT[result.status]


@commands.command()
@click.argument("file")
@click.argument("result")
@_settings
def check(file: str, result: str, **settings: Any) -> int:
    """Check that a result's design is feasible and its objective as stated.

    Repeat any override that the solve had. Exit status: 0 if so, else 1 with the reason.
    """
    try:
        facts = rootspan.check(rootspan.read(file, **_given(settings)), result)
    except rootspan.DesignError as error:
        click.echo(f"{result}: {error}", err=True)
        return 1
    click.echo(f"The design is feasible, and its objective is {facts.objective:.15g}.")
    return 0


@commands.command()
@click.argument("source")
@click.option("--seed", type=int, metavar="N", help="[default: 0]")
@click.option("--delay-bound", type=float, metavar="B", help="Set the delay bound.")
@click.option("--nodes", type=int, metavar="N", help="Class: nodes, the root included.")
@click.option("--terminals", type=int, metavar="N", help="Class: required nodes.")
@click.option("--redundant", type=int, metavar="N", help="Clg: how many need two paths.")
@click.option("--branch-length", type=float, metavar="L", help="Clg: longest branch line.")
@click.option("--prizes", is_flag=True, default=None, help="Clg: customers are optional.")
@click.option("--max-delay", type=int, metavar="D", help="File: largest delay.  [default: 100]")
@click.option("--root", metavar="ID", help="File: the root.")
@click.option(
    "--delay-ratio", type=float, metavar="R", help="File: 0 is the tightest bound, 1 loose."
)
@click.option("--quota-ratio", type=float, metavar="R", help="File: share of the prizes to earn.")
@click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
def generate(source: str, output: str | None, **options: Any) -> int:
    """Make an instance of a class, or add seeded delays to the graph in a file.

    SOURCE is a file or a class: R100, C100, E1000 (the number is the largest delay), T30 (the
    number of terminals), streets, the survivable networks ClgS, ClgN and ClgM, or the
    communication problems OCST, OCST-plane and OCST-sparse.
    """
    from instances.formats.files import dump_json
    from instances.formats.native import to_document
    from instances.generators import is_family

    given, is_class = _given(options), is_family(source)
    _check_output(output, "" if is_class else source)
    for name in given.keys() - {"seed", "delay_bound"}:
        if (name in ("nodes", "terminals", "redundant", "branch_length", "prizes")) != is_class:
            kind = "a file" if is_class else "a class"
            raise InputError(f"--{name.replace('_', '-')} applies to {kind}, which {source} is not")
    if is_class:
        instance = rootspan.generate(source, **given)
    else:
        instance = rootspan.add_delays(rootspan.read(source), **given)
    if output is None:
        click.echo(dump_json(to_document(instance)), nl=False)
    else:
        rootspan.write(instance, output)
    return 0


def _run(arguments: list[str] | None) -> int:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: click.echo(f"warning: {text}", err=True)
            return int(commands.main(arguments, "rootspan", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return _BAD_INPUT
    except InputError as error:
        click.echo(f"error: {error}", err=True)
        return _BAD_INPUT
    except click.Abort:
        click.echo("Interrupted before a design was found.", err=True)
        return _EXIT["unknown"]
    except Exception:
        traceback.print_exc()
        click.echo("This is a fault in Rootspan. Please report it, with your input.", err=True)
        return _FAULT


def main(arguments: list[str] | None = None) -> NoReturn:
    """Run a command and exit with its status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    status = _run(arguments)
    supervisor = sys.modules.get("rootspan.supervisor")
    if supervisor is not None and supervisor.is_busy():
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
