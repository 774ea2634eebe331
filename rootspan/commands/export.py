"""`export`."""

from typing import Any

import click

import rootspan
from rootspan.commands.options import INPUT, Command, check_outputs, given, read, taking


@click.command(cls=Command)
@click.argument("file")
@click.option("-o", "--output", metavar="MODEL", required=True, help="Write .mps or .lp.")
@click.option(
    "--method",
    type=click.Choice(["flow", "layered"]),
    default="flow",
    help="The compact flow model or, for trees, the layered one.  [default: flow]",
)
@click.option(
    "--formulation",
    type=click.Choice(["four-index", "three-index"]),
    help="For communication trees.  [default: four-index]",
)
@taking(INPUT)
def export(file: str, output: str, method: str, formulation: str | None, **options: Any) -> int:
    """Write a mixed-integer model for other solvers.

    Its optimum is the instance's, and its variable build_E is 1 if the design holds edge E.
    """
    from hybrid.export import kind_of

    options = given(options)
    kind_of(output)
    check_outputs([output], file, options)
    rootspan.export(read(file, options), output, method, formulation=formulation)
    click.echo(f"Wrote {output}.")
    return 0
