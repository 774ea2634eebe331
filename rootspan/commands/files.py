"""`generate` and `convert`."""

import os
from typing import Any

import click

import rootspan
from instances.errors import InputError
from rootspan.commands.options import INPUT, Command, check_outputs, given, read, taking


@click.command(cls=Command)
@click.argument("source")
@click.option("--seed", type=int, metavar="N", help="[default: 0]")
@click.option("--delay-bound", type=float, metavar="B", help="Set the delay bound.")
@click.option("--nodes", type=int, metavar="N", help="Class: nodes, the root included.")
@click.option("--terminals", type=int, metavar="N", help="Class: required nodes.")
@click.option("--redundant", type=int, metavar="N", help="Clg, grid: how many need two paths.")
@click.option("--branch-length", type=float, metavar="L", help="Clg, grid: longest branch line.")
@click.option("--prizes", is_flag=True, default=None, help="Clg, grid: customers are optional.")
@click.option("--capacity", type=float, metavar="Q", help="Class: the most load on an edge.")
@click.option("--substations", type=int, metavar="N", help="wind: how many nodes are sources.")
@click.option("--max-delay", type=int, metavar="D", help="File: largest delay.  [default: 100]")
@click.option("--root", metavar="ID", multiple=True, help="File: the root; repeatable.")
@click.option(
    "--delay-ratio", type=float, metavar="R", help="File: 0 is the tightest bound, 1 loose."
)
@click.option("--quota-ratio", type=float, metavar="R", help="File: share of the prizes to earn.")
@click.option("-o", "--output", metavar="FILE", help="Write the JSON here, not to standard output.")
def generate(source: str, output: str | None, **options: Any) -> int:
    """Make an instance of a class, or add seeded delays to the graph in a file.

    SOURCE is a file or a class: R100, C100, E1000 (the number is the largest delay), T30 (the
    number of terminals), streets, delaunay, the capacitated trees TC and TE, wind, the survivable
    networks ClgS, ClgN, ClgM and grid, or the communication problems OCST, OCST-plane and
    OCST-sparse.
    """
    from instances.formats.files import dump_json
    from instances.formats.native import to_document
    from instances.generators.families import is_family

    chosen, is_class = given(options), is_family(source)
    if not is_class and not os.path.lexists(source):
        raise InputError(f"{source}: there is no such file or class; --help lists the classes")
    check_outputs([output], "" if is_class else source, {})
    for name in chosen.keys() - {"seed", "delay_bound"}:
        if (name in ("max_delay", "root", "delay_ratio", "quota_ratio")) == is_class:
            kind = "a file" if is_class else "a class"
            raise InputError(f"--{name.replace('_', '-')} applies to {kind}, which {source} is not")
    if is_class:
        instance = rootspan.generate(source, **chosen)
    else:
        instance = rootspan.add_delays(rootspan.read(source), **chosen)
    if output is None:
        click.echo(dump_json(to_document(instance)), nl=False)
    else:
        rootspan.write(instance, output)
    return 0


@click.command(cls=Command)
@click.argument("file")
@click.argument("target", required=False)
@click.option("-o", "--output", metavar="TARGET", help="Another way to name the target.")
@click.option("--to", metavar="FORMAT", help="json, node-link, graphml, xlsx, csv, tsv or stp.")
@click.option("--allow-loss", is_flag=True, help="Leave out what the format has no place for.")
@taking(INPUT)
def convert(
    file: str,
    target: str | None,
    output: str | None,
    to: str | None,
    allow_loss: bool,
    **options: Any,
) -> int:
    """Write an instance in the format that TARGET's ending names.

    A constraint that the format cannot hold is refused, never dropped silently.
    """
    from instances.formats.writing import plan_files, write_files

    if (target is None) == (output is None):
        raise InputError("name one file to write, after the input or with -o")
    options, target = given(options), target or output or ""
    check_outputs([target], file, options)
    contents = plan_files(read(file, dict(options)), target, to, allow_loss=allow_loss)
    check_outputs(contents, file, options)
    click.echo(f"Wrote {', '.join(write_files(contents))}.")
    return 0
