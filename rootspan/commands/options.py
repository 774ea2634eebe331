"""The options that several commands share, and the reading of the input that they describe."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from hybrid.options import FORMULATIONS, METHODS, METHODS_OF, PRICINGS, STABILIZATIONS
from instances.errors import shown, warn

if TYPE_CHECKING:
    from instances.instance import Instance

Group = dict[str, dict[str, Any]]
EXIT = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}


def _value(
    metavar: str, text: str, kind: Callable[[str], Any] = str, **more: Any
) -> dict[str, Any]:
    return {"metavar": metavar, "help": text, "type": kind, **more}


def _quantity(text: str) -> float | str:
    """A number with a unit stays text, for the reader."""
    try:
        return float(text)
    except ValueError:
        if re.search(r"\d.*[^\d\s.,]|[$€£¥].*\d", text):
            return text
        raise click.BadParameter(f"{text!r} is not a valid float.") from None


def _choice(choices: Iterable[str], text: str, **more: Any) -> dict[str, Any]:
    return {"type": click.Choice(list(choices)), "help": text, **more}


def _flag(text: str) -> dict[str, Any]:
    return {"is_flag": True, "default": None, "help": text}


LIMITS: Group = {
    "delay_bound": _value("B", "The most delay from the root; on a map, metres.", _quantity),
    "hop_limit": _value("H", "The most edges from the root.", int),
    "quota": _value("Q", "The least prize to earn.", _quantity),
    "budget": _value("C", "The most that the edges may cost.", _quantity),
    "capacity": _value("Q", "The most load on each edge that has no capacity.", _quantity),
    "max_children": _value("K", "The most edges that leave a node, away from its source.", int),
    "max_degree": _value("K", "The most edges at a node.", int),
    "branch_length": _value("L", "The longest branch line of any redundant customer.", _quantity),
}
SETTINGS: Group = {
    "problem": _choice(METHODS_OF, "Default: what the input suggests."),
    "root": _value("ID", "A node's id or name, or a point LON,LAT; repeatable.", multiple=True),
    "sources": _value("FILE|A,B", "Sources with their supply and opening_cost, or nodes."),
    "cables": _value("FILE", "Cable types: name, capacity and cost_per_length."),
    "terminals": _value("A,B,C", "The required nodes, or 'all'.", multiple=True),
    "redundant": _value("A,B,C", "The customers that need two routes, or 'all'.", multiple=True),
    "existing": _value("FILE|A,B", "What is built: a map's layer of lines, or else nodes."),
    "objective": _value("NAME", "cost+penalty, cost or prize."),
    "constraints": _value("RULE", "A limit on a column's sum, as 'edges:duct<=40'.", multiple=True),
    "force": _value("A:B,...", "Edges to build, by ends, position or name.", multiple=True),
    "exclude": _value("A:B,...", "Edges to rule out, given likewise.", multiple=True),
    "skip_unreachable": _flag("Go on without the customers that cannot be reached."),
    "name": _value("TEXT", "The title of reports and plots."),
}
TABLES: Group = {
    "nodes": _value("FILE", "A table of nodes."),
    "demands": _value("FILE", "A table of traffic between nodes."),
    "columns": _value("FIELD=NAME,...", "Name columns, as cost=Price,delay=Time.", multiple=True),
    "units": _value("FIELD=UNIT,...", "State units, as cost=k€,demand=MW.", multiple=True),
    "ignore": _value("NAME,...", "Columns to pass over.", multiple=True),
    "sheet": _value("NAME", "The workbook's sheet of edges."),
    "decimal": _choice(".,", "The decimal mark, where a table leaves it open."),
    "encoding": _value("NAME", "The code page of text that is not Unicode, as cp1250."),
}
MAPS: Group = {
    "customers": _value("FILE", "A layer of points or buildings, or a table with lon and lat."),
    "layer": _value("NAME", "The layer of streets or points, where FILE has several."),
    "customers_layer": _value("NAME", "Likewise for --customers, or else in FILE."),
    "sources_layer": _value("NAME", "Likewise for --sources."),
    "existing_layer": _value("NAME", "Likewise for --existing."),
    "cost_per_metre": _value("R", "For streets without a cost.  [default: 1]", _quantity),
    "class_costs": _value("CLASS=R,...", "Prices per metre by road class.", multiple=True),
    "exclude_classes": _value("A,B", "Road classes to rule out, or 'none'.", multiple=True),
    "exclude_access": _value("A,B", "Rule out ways by access, as private,no.", multiple=True),
    "exclude_buildings": _value("A,B", "Leave out buildings, as garage,shed.", multiple=True),
    "drop_cost_per_metre": _value("R", "For drop lines.  [default: as streets]", _quantity),
    "delay_per_metre": _value("R", "For streets without a delay.  [default: 1]", _quantity),
    "max_drop": _value("M", "Customers farther from a street are unreachable.", _quantity),
    "drops": _value("K", "The most streets that a customer chooses from.  [default: 3]", int),
    "drop_range": _value("M", "How much farther than the nearest.  [default: 40]", _quantity),
    "through_drops": _flag("Let routes pass from street to street through a customer."),
    "snap": _value("M", "Join a line's end to a street this near.", _quantity),
    "crossings": _choice(("join", "apart"), "Whether lines that cross on one level meet."),
    "crs": _value("NAME", "The system of layers that state none, as EPSG:25832."),
    "map_rules": _value("N", "1 or 2 reads a map as earlier versions did.  [default: 3]", int),
}
SEARCH: Group = {
    "method": _choice(METHODS, "[default: auto]"),
    "time_limit": _value("S", "Stop after this many seconds.", float),
    "gap": _value("G", "Stop at this relative gap; 0.01 is 1%.", float),
    "threads": _value("N", "Use at most this many, and one per core.  [default: 1]", int),
    "seed": _value("N", "Seed the random choices.  [default: 0]", int),
    "warm_start": _value("RESULT", "Start from an earlier result file."),
    "state": _value("FILE", "Resume from this file if it exists, and save to it on the way."),
}
TUNING: Group = {
    "stabilization": _choice(STABILIZATIONS, "For branch-and-price."),
    "stabilization_steps": _value("Q", "For stepwise.  [default: 20]", int),
    "formulation": _choice(FORMULATIONS, "The model that a method solves."),
    "pricing": _choice(PRICINGS, "For the directed formulation."),
    "all_rows": _flag("Communication: generate no coupling rows lazily."),
    "simplex": _flag("Solve every master by the simplex method, as the papers do."),
    "bare_start": _flag("Give the master no columns from the heuristics."),
    "relaxation": _flag("Give the LP value of branch-and-price's model, and stop."),
    "no_fixing": _flag("Leave out dual ascent and fixing."),
    "no_cuts": _flag("Separate no directed cuts or cycle cuts."),
    "no_reductions": _flag("Leave out the reduction tests."),
}
INPUT = {"Settings": SETTINGS | LIMITS, "Tables and graphs": TABLES, "Maps": MAPS}
SOLVER = {"Search": SEARCH, "Options of single methods": TUNING}
_ALIASES = {"branch_length": ["--max-branch-length"]}
_FILES = ("nodes", "demands", "customers", "existing", "sources", "cables")


class Option(click.Option):
    """An option that `--help` lists under a heading."""

    def __init__(self, *arguments: Any, heading: str, **details: Any) -> None:
        super().__init__(*arguments, **details)
        self.heading = heading


class Command(click.Command):
    """A command whose help groups its options, and that drops no option's value silently."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Warn of each option that takes one value and was given several."""
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        for option, count in Counter(order).items():
            if (
                count > 1
                and isinstance(option, click.Option)
                and not (option.multiple or option.is_flag)
            ):
                name = next(name for name in option.opts if name.startswith("--"))
                last = shown(values[option.name or ""])
                warn(f"{name} is given {count} times; only the last, {last}, is used")
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write a section per heading."""
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def taking(groups: dict[str, Group]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Give a command the options of these groups."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for heading, group in reversed(groups.items()):
            for name, details in reversed(group.items()):
                names = "--" + name.replace("_", "-"), *_ALIASES.get(name, ()), name
                command = click.option(*names, cls=Option, heading=heading, **details)(command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that were given; a repeated one is the list of all its parts."""
    kept = {name: value for name, value in options.items() if value not in (None, ())}
    joined = {name: ",".join(value) for name, value in kept.items() if isinstance(value, tuple)}
    if len(kept.get("root", ())) > 1:
        from instances.roots import Several

        return kept | joined | {"root": Several(kept["root"])}
    return kept | joined


def check_outputs(outputs: Iterable[str | None], file: str, options: dict[str, Any]) -> None:
    """Refuse outputs that cannot be written or would overwrite an input."""
    from instances.formats import files

    files.check_outputs(outputs, [file, *(options.get(name) for name in _FILES)])


def read(file: str, options: dict[str, Any], result: str | None = None) -> Instance:
    """Take the options on the input out of `options`, read it, and say how it was read.

    A map is read by the rules of the `result`, the warm start or the state.
    """
    from instances.formats import files, reading

    names = [name for group in INPUT.values() for name in group if name in options]
    keywords = {name: options.pop(name) for name in names}
    inputs = [file, *filter(None, map(keywords.get, _FILES))]
    if (
        ({"customers", "customers_layer"} & set(keywords) or file.endswith((".osm", ".pbf")))
        and "map_rules" not in keywords
        and not any(map(files.is_stream, inputs))
    ):
        from rootspan.solving.map_rules import earlier_of, read_for

        earlier = earlier_of([result, options.get("warm_start")], options.get("state"))
        instance = read_for(earlier, partial(reading.read, file, **keywords))
    else:
        instance = reading.read(file, **keywords)
    for note in instance.notes:
        click.echo(f"note: {note}", err=True)
    return instance
