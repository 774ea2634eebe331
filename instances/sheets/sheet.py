"""A list of records, and what the user said on how to read it."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from instances.errors import InputError, listed, shown, suggestion, warn
from instances.fields import InstanceFields
from instances.sheets import cells, headings
from instances.units import spelling
from instances.units.unit import Unit

MOST_CELLS = 200_000_000
Doubt = Callable[[InstanceFields], str | None]
"""Returns a warning if the finished instance calls for it."""


@dataclass
class Sheet:
    """Records by column. `place` names a record in a message.

    `typed_in` says that people typed the cells, so that ids may vary in spelling. `mark` is the
    decimal mark where the format fixes it, and `likely` where it only suggests it. `unit_row` has
    the units that stood below the headings, and `positions` the column that has each role's place
    in a tuple. The headings of a sheet that `is_derived` are not the user's, and no note has them.
    `titles` are the rows above the header. A graph `omits_defaults`, so its blanks raise no doubt.
    """

    source: str
    columns: Mapping[str, Sequence[Any]]
    size: int
    place: Callable[[int], str]
    typed_in: bool = False
    mark: str | None = None
    likely: str | None = "."
    unit_row: Mapping[str, str] = field(default_factory=dict)
    positions: Mapping[str, str] = field(default_factory=dict)
    is_derived: bool = False
    titles: Sequence[str] = ()
    omits_defaults: bool = False

    def label(self, heading: str) -> str:
        """Return a heading with the unit that stood below it."""
        unit = self.unit_row.get(heading, "").strip("()[]")
        return f"{heading} ({unit})" if unit else heading

    def rows(self, kept: Sequence[int]) -> Sheet:
        """Return the sheet of these records."""
        columns = {name: [values[at] for at in kept] for name, values in self.columns.items()}
        return dataclasses.replace(
            self, columns=columns, size=len(kept), place=lambda at: self.place(kept[at])
        )


def sheet_of(
    source: str, records: Sequence[Mapping[Any, Any]], place: Callable[[int], str]
) -> Sheet:
    """Return the sheet of some records, whose keys may differ."""
    names = dict.fromkeys(name for record in records for name in record)
    if len(names) * len(records) > MOST_CELLS:
        size = f"{len(records):,} records with {len(names):,} different fields"
        raise InputError(f"{source}: {size} are more than the limit of {MOST_CELLS:,} cells")
    columns = {str(name): [record.get(name) for record in records] for name in names}
    return Sheet(source, columns, len(records), place)


@dataclass
class Reading:
    """What the user said about the files, and the notes on how they were read.

    `units` are the user's for some columns, and `rate_units` those of options such as
    `cost_per_metre`. `renamed` has the columns that got a role by another name, and `doubts` wait
    for the instance. It `has_varied_ids` once a heading such as `address_id` has given ids, which
    none does if it `has_old_map_rules`.
    """

    columns: Mapping[str, Any] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    decimal: str | None = None
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)
    honoured: set[str] = field(default_factory=set)
    seen: set[str] = field(default_factory=set)
    decimal_applied: bool = False
    layers: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    rate_units: Mapping[str, Unit] = field(default_factory=dict)
    renamed: dict[str, None] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    has_old_map_rules: bool = False
    has_varied_ids: bool = False

    def __post_init__(self) -> None:
        for role in self.columns:
            if role not in headings.ROLES:
                hint = suggestion(role, headings.ROLES)
                raise InputError(f"columns: there is no field {shown(role)}; {hint}")
        for role, text in self.units.items():
            if role not in headings.KINDS:
                hint = suggestion(role, headings.KINDS)
                raise InputError(f"units: there is no quantity {shown(role)}; {hint}")
            is_rate = role.endswith("_per_metre") or role == "cable_cost"
            unit, rest = spelling.split(text, headings.KINDS[role])
            rate = spelling.rate_in(text)
            if rest or not (unit or rate) or (rate and not is_rate):
                raise InputError(f"units: {shown(text)} is not a known unit for the {role}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {shown(self.decimal)}")

    def named(self, role: str, names: Iterable[str]) -> list[str]:
        """Return the headings that fit what the user called a role's column."""
        if not (wanted := str(self.columns.get(role) or "")):
            return []
        names = list(names)
        alike = [name for name in names if cells.tidy(name).casefold() == wanted.casefold()]
        return [wanted] if wanted in names else alike

    def warn_of_doubts(self, instance: InstanceFields) -> None:
        """Give the warnings that the finished instance calls for."""
        for text in dict.fromkeys(filter(None, (doubt(instance) for doubt in self.doubts))):
            warn(text)

    def finish(self, source: str) -> None:
        """Refuse a named column that no file had a use for, and warn of other unused options."""
        for role in self.columns.keys() - self.honoured:
            cause = f"no column {shown(self.columns[role])} was found to read as {role}"
            raise InputError(f"{source}: {cause}")
        for option in self.layers.keys() - self.honoured:
            raise InputError(f"{source}: {option} applies only to a file that has layers")
        if unknown := [name for name in self.ignore if name.casefold() not in self.seen]:
            warn(f"{source}: ignore has no effect on {listed(unknown)}; there is no such column")
        for role in (role for role in self.units if f"unit of {role}" not in self.honoured):
            warn(f"{source}: the unit of {role} has no effect, as no column is read as that")
        if self.decimal and not self.decimal_applied:
            warn(f"{source}: decimal has no effect, as no number is text with a doubtful mark")
