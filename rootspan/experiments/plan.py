"""From an experiment's TOML file to its trials. All of it is checked before anything runs."""

from pathlib import Path
from typing import NamedTuple

from instances.formats.files import PathLike
from instances.values import number
from rootspan.experiments.cases import READING, Entry
from rootspan.experiments.methods import Methods
from rootspan.experiments.sections import read_section
from rootspan.experiments.trials import GRACE, OPTIONS, Case, Trial, trials_of

_MOST_EDGES = 50_000_000
_TOP = ("instances", "methods", "options", "seeds", "grace")
_HOMES = (
    dict.fromkeys((*READING, "files", "generate", "group"), "in an [[instances]] table")
    | dict.fromkeys(OPTIONS, "in [options] or a [[methods]] table")
    | dict.fromkeys(_TOP, "at the top, before the first table")
    | {"seed": "at the top or with generate, as the list 'seeds'"}
)


class Plan(NamedTuple):
    """The trials, the files that they were made from, and those that they save their state to."""

    trials: list[Trial]
    inputs: list[Path]
    states: set[Path]


def read_plan(path: PathLike) -> Plan:
    """Read the file and all its instances."""
    top = read_section(path)
    top.check_keys(_TOP, _HOMES)
    seeds, grace = top.seeds(), number(top.entries.get("grace", GRACE), f"{top.place}: grace")
    if "instances" not in top.entries:
        top.refuse("there is no [[instances]] table")
    entries = [Entry(section, _HOMES) for section in top.tables("instances", "files")]
    methods = Methods(top, _HOMES)
    top.check_count(sum(entry.count for entry in entries) * methods.count * len(seeds))
    cases, edges = list[Case](), 0
    for case in (case for entry in entries for case in entry.cases()):
        cases.append(case)
        if (edges := edges + len(case.instance.u)) > _MOST_EDGES:
            top.refuse(f"the instances have more than the limit of {_MOST_EDGES:,} edges in all")
    settings = methods.settings({case.instance.problem for case in cases})
    inputs = [Path(path), *methods.inputs, *(file for entry in entries for file in entry.inputs)]
    states = {setting.state.resolve() for setting in settings if setting.state is not None}
    return Plan(trials_of(cases, settings, seeds, grace), inputs, states)
