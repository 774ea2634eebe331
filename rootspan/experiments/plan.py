"""From an experiment's TOML file to its trials. All of it is checked before anything runs."""

import dataclasses
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from hybrid.options import Options
from instances.errors import InputError, shown
from instances.formats.files import PathLike
from instances.results import document_of
from instances.values import number
from rootspan.experiments.cases import READING, Entry
from rootspan.experiments.sections import Section, read_section, varying
from rootspan.experiments.trials import (
    GRACE,
    OPTIONS,
    Case,
    Setting,
    Trial,
    described,
    essential,
    trials_of,
)

MOST_EDGES = 50_000_000
_TOP = ("instances", "methods", "options", "seeds", "grace")
_HOMES = (
    dict.fromkeys((*READING, "files", "generate", "group"), "in an [[instances]] table")
    | dict.fromkeys(OPTIONS, "in [options] or a [[methods]] table")
    | dict.fromkeys(_TOP, "at the top, before the first table")
    | {"seed": "at the top or with generate, as the list 'seeds'"}
)
_CHECKED = {each.name for each in dataclasses.fields(Options)}


class Plan(NamedTuple):
    """The trials, and the files that they were made from."""

    trials: list[Trial]
    inputs: list[Path]


class _Choice(NamedTuple):
    """A method at one point of its grid, as it is written. `name` is its label, if it has one."""

    section: Section
    name: str | None
    method: str
    options: dict[str, Any]


def read_plan(path: PathLike) -> Plan:
    """Read the file and all its instances."""
    top = read_section(path)
    top.check_keys(_TOP, _HOMES)
    seeds, grace = top.seeds(), number(top.entries.get("grace", GRACE), f"{top.place}: grace")
    if "instances" not in top.entries:
        top.refuse("there is no [[instances]] table")
    entries = [Entry(section, _HOMES) for section in _listed(top, "instances", "files")]
    choices = _choices(top)
    top.check_count(sum(entry.count for entry in entries) * len(choices) * len(seeds))
    cases, edges = list[Case](), 0
    for case in (case for entry in entries for case in entry.cases()):
        cases.append(case)
        if (edges := edges + len(case.instance.u)) > MOST_EDGES:
            top.refuse(f"the instances have more than the limit of {MOST_EDGES:,} edges in all")
    inputs = [Path(path), *(file for entry in entries for file in entry.inputs)]
    problems, settings = {case.instance.problem for case in cases}, []
    for choice, label in zip(choices, _labels(top, choices), strict=True):
        options = dict(choice.options)
        with choice.section.blamed():
            _check(choice, problems)
            if isinstance(earlier := options.get("warm_start"), str):
                inputs.append(top.path(earlier))
                earlier = inputs[-1]
            if earlier is not None:  # The design travels with the trial, and is part of its key.
                document, kept = (
                    document_of(earlier)[0],
                    ("format", "version", "objective", "edges"),
                )
                options["warm_start"] = {key: document.get(key) for key in kept}
        settings.append(Setting(label, choice.method, options))
    return Plan(trials_of(cases, settings, seeds, grace), inputs)


def _listed(top: Section, key: str, short: str, default: Any = None) -> list[Section]:
    """Return the tables in a list, where a text stands for a table with that one entry."""
    given, sections = top.entries.get(key, default), []
    for at, item in enumerate(given if isinstance(given, list) else [given], start=1):
        if not isinstance(item, str | dict):
            top.refuse(f"{key} must be a list of tables or of names, but holds {shown(item)}")
        entries = {short: item} if isinstance(item, str) else item
        sections.append(Section(entries, f"{top.place}: [[{key}]] number {at}", top.folder))
    return sections or top.refuse(f"{key} is an empty list")


def _choices(top: Section) -> list[_Choice]:
    shared, choices = top.part("options"), []
    shared.check_keys(OPTIONS, _HOMES)
    shared.grid(OPTIONS)
    for own in _listed(top, "methods", "method", "auto"):
        own.check_keys(("method", "label", *OPTIONS), _HOMES)
        place = f"{own.place}, with [options]" if shared.entries else own.place
        place = place if "methods" in top.entries else shared.place
        section = Section({"method": "auto"} | shared.entries | own.entries, place, own.folder)
        section.texts("method")
        for point in section.grid(("method", *OPTIONS)):
            choices.append(
                _Choice(section, own.get("label", str, "text"), point.pop("method"), point)
            )
        top.check_count(len(choices))
    return choices


def _labels(top: Section, choices: list[_Choice]) -> list[str]:
    """Add to each name the options that tell it from others of that name."""
    alike: dict[str, dict[int, dict[str, Any]]] = {}
    for at, (_, name, method, options) in enumerate(choices):
        alike.setdefault(name or method, {})[at] = {"method": method} | options
    labels = {
        at: " ".join([name, *described({k: v for k, v in point.items() if v is not False})])
        for name, points in alike.items()
        for at, point in zip(points, varying(list(points.values())), strict=True)
    }
    runs = Counter(repr((choice.method, essential(choice.options))) for choice in choices)
    for at, choice in enumerate(choices):
        if runs[repr((choice.method, essential(choice.options)))] > 1:
            top.refuse(f"methods: {labels[at]!r} is listed twice with the same options")
    for label, count in Counter(labels.values()).items():
        if count > 1:
            top.refuse(f"methods: two of them would be called {label!r}; give one another label")
    return [labels[at] for at in range(len(choices))]


def _check(choice: _Choice, problems: set[str]) -> None:
    """Refuse options that suit none of the problems. A run that they do not suit is `refused`."""
    for name, value in choice.options.items():
        if isinstance(OPTIONS[name], bool) and not isinstance(value, bool):
            raise InputError(f"{name} must be true or false, not {shown(value)}")
    given = {name: value for name, value in choice.options.items() if name in _CHECKED}
    errors = []
    for problem in sorted(problems):
        try:
            Options(choice.method, **given).checked(problem)
        except InputError as error:
            errors.append(error)
    if len(errors) == len(problems):
        raise errors[0]
