"""A list of records, and the reading of its columns by their roles."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np

from instances.arrays import Flags, Floats
from instances.errors import InputError, InputWarning, listed, shown, suggestion
from instances.sheets import cells, headings
from instances.values import column

MOST_CELLS = 200_000_000
_NO_LIMIT = ("inf", "infinity", "unlimited")


@dataclass
class Sheet:
    """Records by column. `place` names a record in a message.

    `typed_in` says that people typed the cells, so that ids may vary in spelling. `mark` is the
    decimal mark where the format fixes it, and `likely` where it only suggests it.
    """

    source: str
    columns: Mapping[str, Sequence[Any]]
    size: int
    place: Callable[[int], str]
    typed_in: bool = False
    mark: str | None = None
    likely: str | None = "."

    def rows(self, kept: Sequence[int]) -> "Sheet":
        """Return the sheet of these records."""
        columns = {name: [values[at] for at in kept] for name, values in self.columns.items()}
        rest = self.typed_in, self.mark, self.likely
        return Sheet(self.source, columns, len(kept), lambda at: self.place(kept[at]), *rest)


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


def warn(text: str) -> None:
    """Tell the user of something that had to be interpreted."""
    warnings.warn(text, InputWarning, stacklevel=2)


@dataclass
class Reading:
    """What the user said about the files, and the notes on how they were read."""

    columns: Mapping[str, Any] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    decimal: str | None = None
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)
    honoured: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        for role in self.columns:
            if role not in headings.ROLES:
                hint = suggestion(role, headings.ROLES)
                raise InputError(f"columns: there is no field {shown(role)}; {hint}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {shown(self.decimal)}")

    def named(self, role: str, names: Iterable[str]) -> list[str]:
        """Return the headings that fit what the user called a role's column."""
        wanted, names = str(self.columns.get(role) or ""), list(names)
        alike = [name for name in names if cells.tidy(name).casefold() == wanted.casefold()]
        return [] if not wanted else [wanted] if wanted in names else alike

    def finish(self, source: str) -> None:
        """Refuse a named column that no file had a use for."""
        for role in self.columns.keys() - self.honoured:
            cause = f"no column {shown(self.columns[role])} was found to read as {role}"
            raise InputError(f"{source}: {cause}")


class Fields:
    """A sheet whose columns have been given their roles."""

    def __init__(self, sheet: Sheet, roles: Sequence[str], reading: Reading) -> None:
        self.sheet, self._reading, self._roles = sheet, reading, roles
        self._heading: dict[str, str] = {}
        self._constant: dict[str, Any] = {}
        self._read: dict[str, str] = {}
        ignored = {name.casefold() for name in reading.ignore}
        self._free = [name for name in sheet.columns if name.casefold() not in ignored]
        # A length that the user names as the cost or the delay is still the length.
        lengths = headings.candidates("length", self._free)
        for role in roles:
            if role in reading.columns:
                self._assign_named(role)
        for role in roles:
            if not self.has(role) and reading.columns.get(role, role) not in (None, ""):
                self._assign(
                    role, headings.candidates(role, lengths if role == "length" else self._free)
                )

    def _assign_named(self, role: str) -> None:
        wanted = self._reading.columns[role]
        if found := self._reading.named(role, self.sheet.columns):
            self._assign(role, found)
        elif wanted not in (None, "") and (cells.readings(str(wanted)) or cells.flag(wanted)):
            self._constant[role] = wanted
        elif wanted and role in ("from", "to", "name", "id"):
            return
        elif wanted:
            self.refuse(f"there is no column {shown(wanted)}; {self._on_offer()}")
        self._reading.honoured.add(role)

    def _assign(self, role: str, found: list[str]) -> None:
        if len(found) > 1 and role not in ("name", "shape"):
            both = f"{shown(found[0])} and {shown(found[1])}"
            self.refuse(f"both {both} could be the {role}; choose with --columns {role}=NAME")
        if found:
            self._heading[role] = found[0]
            self._free = [name for name in self._free if name != found[0]]

    def _on_offer(self) -> str:
        return f"the columns are {listed(list(self.sheet.columns), 20)}"

    def refuse(self, cause: str) -> NoReturn:
        """Raise an error about the sheet as a whole."""
        raise InputError(f"{self.sheet.source}: {cause}")

    def has(self, role: str) -> bool:
        """Tell whether a role has a column or a constant."""
        return role in self._heading or role in self._constant

    def heading(self, role: str) -> str | None:
        """Return the name of a role's column."""
        return self._heading.get(role)

    def share(self, role: str, other: str) -> None:
        """Let a role that has no column use another role's."""
        if not self.has(role) and other in self._heading:
            self._heading[role] = self._heading[other]

    def adopt(self, role: str, heading: str) -> bool:
        """Give a role the column with this name, in any case, and tell whether there is one."""
        alike = [name for name in self.sheet.columns if name.casefold() == heading.casefold()]
        self._assign(role, [heading] if heading in alike else alike)
        return bool(alike)

    def need(self, role: str, why: str = "") -> None:
        """Refuse a sheet that lacks a role."""
        if not self.has(role) and self.sheet.size:
            fix = f"name one with --columns {role}=NAME"
            self.refuse(f"no column gives the {role}{why}; {self._on_offer()}; {fix}")

    def check_spelling(self) -> None:
        """Refuse a column that looks meant for a role which has none."""
        for role in self._roles:
            for name in () if self.has(role) or role in self._reading.columns else self._free:
                if headings.resembles(name, role):
                    use, skip = f"--columns {shown(f'{role}={name}')}", f"--ignore {shown(name)}"
                    fix = f"If so, rename it or give {use}; if not, give {skip}"
                    self.refuse(f"is the column {shown(name)} the {role}? {fix}")

    def place(self, role: str) -> Callable[[int], str]:
        """Return what names a role's cells in a message."""
        return lambda at: f"{self.sheet.place(at)}: {self._heading.get(role, role)}"

    def cells(self, role: str, *, needed: bool = False) -> list[Any]:
        """Return a role's cells, with `None` for the blank ones."""
        if needed:
            self.need(role)
        if role not in self._heading:
            if role in self._constant:
                self._read[role] = f"{self._constant[role]} everywhere"
            return [self._constant.get(role)] * self.sheet.size
        self._read[role] = shown(self._heading[role])
        given = self.sheet.columns[self._heading[role]]
        values = [None if cells.is_blank(cell) else cell for cell in given]
        if needed and None in values:
            raise InputError(f"{self.place(role)(values.index(None))} is missing")
        return values

    def texts(self, role: str) -> list[str | None]:
        """Return a role's cells as text."""
        return [None if cell is None else cells.tidy(str(cell)) for cell in self.cells(role)]

    def flags(self, role: str) -> Flags:
        """Return a role's answers."""
        values = self.cells(role)
        answers = list(map(cells.flag, values))
        if None in answers:
            at = answers.index(None)
            raise InputError(f"{self.place(role)(at)} must be yes or no, not {shown(values[at])}")
        return np.array(answers, dtype=np.bool_)

    def numbers(self, role: str, absent: float = np.nan, *, needed: bool = False) -> Floats:
        """Return a role's numbers. Only coordinates may be negative."""
        values, place = self.cells(role, needed=needed), self.place(role)
        if absent == np.inf:
            values = [None if str(c).strip().lower() in _NO_LIMIT else c for c in values]
        spelt = {cell: cells.readings(cell) for cell in set(filter(_is_text, values))}
        mark = self._reading.decimal if self.sheet.typed_in else None
        mark = mark or self.sheet.mark
        if not mark and any(len(set(found.values())) > 1 for found in spelt.values()):
            mark = self._evident_mark(spelt.values())
        for at, cell in enumerate(values):
            if isinstance(cell, str):
                values[at] = self._number(cell, spelt[cell], mark, place, at)
            elif isinstance(cell, Decimal):
                values[at] = float(cell)
        return column(values, place, absent, signed=role in ("x", "y"))

    def _evident_mark(self, own: Iterable[dict[str, float]]) -> str | None:
        """Return the decimal mark that the column shows, or else the sheet's other numbers."""
        marks = {mark for found in own if len(found) == 1 for mark in found}
        if not marks:
            roles = self._heading.keys() - {"from", "to", "id", "name", "x", "y"}
            texts = {c for r in roles for c in self.sheet.columns[self._heading[r]] if _is_text(c)}
            found = map(cells.readings, texts)
            marks = {mark for each in found if len(each) == 1 for mark in each}
        return marks.pop() if len(marks) == 1 else None

    def _number(
        self,
        text: str,
        found: dict[str, float],
        mark: str | None,
        place: Callable[[int], str],
        at: int,
    ) -> Any:
        if mark in found or not found:
            return found.get(mark or ".", text)
        if len(set(found.values())) == 1 and not self._reading.decimal:
            return next(iter(found.values()))
        if mark:
            raise InputError(f"{place(at)} is {shown(text)}, but the decimal mark is {mark!r}")
        if self.sheet.likely == "." and "," not in text:
            return found["."]
        either = " or ".join(f"{value:.15g}" for value in sorted(found.values()))
        fix = "say which with --decimal . or --decimal ,"
        raise InputError(f"{place(at)} is {shown(text)}, which could be {either}; {fix}")

    def note(self) -> None:
        """Say which columns were used, and which were not."""
        used = ", ".join(
            role if name == repr(role) else f"{role} = {name}" for role, name in self._read.items()
        )
        taken = {self._heading.get(role) for role in self._read}
        idle = [name for name in self.sheet.columns if name not in taken]
        parts = [f"used {used}"] * bool(used) + [f"did not use {listed(idle)}"] * bool(idle)
        if parts:
            self._reading.notes.append(f"{self.sheet.source}: {'; '.join(parts)}")


def _is_text(cell: Any) -> bool:
    return isinstance(cell, str)
