"""What the streets' properties say: cost and delay per metre, level, name and decisions."""

from typing import Any

import numpy as np

from instances.arrays import Floats, Ints, flags, sums
from instances.choices import folded
from instances.errors import InputError, warn
from instances.instance import EDGE_FLAGS, applies
from instances.maps.layers import Layer
from instances.maps.options import MapOptions
from instances.sheets import cells, rates, units
from instances.sheets.fields import Fields
from instances.sheets.sheet import Reading

_ROLES = ("cost", "delay", "cost_per_metre", "delay_per_metre", *EDGE_FLAGS, "name")
_LEVELS = ("bridge", "tunnel", "layer")


def _rounded(values: Floats, digits: int) -> Floats:
    """Drop the noise of a product, so that the solvers find a common unit."""
    return values.round(digits - int(np.ceil(np.log10(values.max(initial=0) or 1))))


class Rates:
    """An entry per line: the streets', then the existing ones, which cost nothing."""

    def __init__(
        self, streets: Layer, lengths: Floats, lines: int, options: MapOptions, reading: Reading
    ) -> None:
        fields, self._owner = Fields(streets.sheet, _ROLES, reading), streets.owner
        fields.check_spelling()
        self.fields, self._notes, self._options = fields, reading.notes, options
        self._measures = {"length": "measured along the lines, in m"}
        self._lengths = sums(streets.owner, lengths, streets.sheet.size)
        added = lines - len(streets.parts)
        cost, usual_cost = self._rate("cost", options.cost_per_metre)
        delay, self._drop_delay = self._rate("delay", options.delay_per_metre)
        self.cost = np.append(cost, np.zeros(added))
        self._delay = np.append(delay, np.full(added, self._drop_delay))
        given = options.drop_cost_per_metre
        self._drop_cost = usual_cost if given is None else given
        self.marks = {
            key: np.append(fields.flags(key)[self._owner], flags(added)) for key in EDGE_FLAGS
        }
        names = fields.texts("name")
        self.names = [*(names[at] for at in self._owner), *["existing line"] * added]
        self.level = np.append(self._levels()[self._owner], np.zeros(added, dtype=np.int64))
        fields.note()
        for name in fields.unused("capacity"):
            warn(f"{fields.sheet.source}: {name!r} is not used, as streets have no capacity")
        self._notes.append(f"drop lines cost {self._drop_cost:.6g} a metre")

    def _rate(self, what: str, given: float | None) -> tuple[Floats, float]:
        """Return each line's rate, and the usual one: the user's, or else the streets' median.

        A street's own total comes first, then its own rate, then the user's.
        """
        fields, role, option = self.fields, rates.RATE_OF[what], f"--{what}-per-metre"
        if not fields.has(what) and not fields.has(role):
            usual = 1.0 if given is None else given
            rule = "its length in metres" if given is None else f"{given:.6g} a metre"
            self._notes.append(f"a street's {what} is {rule}")
            self._measures[what] = (
                "the length, in m" if given is None else f"{given:.6g} per m, times the length"
            )
            return np.full(len(self._owner), usual), usual
        rate = rates.totals(fields, what) / np.maximum(self._lengths.round(2), 0.01)
        origins = [rates.described(fields, what)] if fields.has(what) else []
        if fields.has(role) and np.isnan(rate).any():
            per = rates.rate_unit(fields, what) or units.METRE
            rate = np.where(np.isnan(rate), fields.numbers(role) / per.metres, rate)
            origins.append(rates.described_rate(fields, what, per))
            fields.remark(f"a street's {what} is {'; where blank, '.join(origins)}")
        if np.isnan(rate).any():
            if given is None:
                place = fields.place(what if fields.has(what) else role)(
                    int(np.isnan(rate).argmax())
                )
                raise InputError(f"{place} is missing; give {option} for such streets")
            origins.append(f"{given:.6g} per m")
        elif given is not None:
            is_idle = what == "cost" and self._options.drop_cost_per_metre is not None
            effect = "has no effect" if is_idle else "applies only to drop lines"
            warn(f"{fields.sheet.source}: {option} {effect}, as every street has its own {what}")
        self._measures[what] = "; where blank, ".join(origins)
        usual = float(f"{np.median(rate):.4g}") if given is None else given
        return np.nan_to_num(rate, nan=usual)[self._owner], usual

    def measures(self, problem: str) -> dict[str, str]:
        """Say what became cost, length and delay, and warn of delays that a problem lacks."""
        measures = dict(self._measures)
        measures["cost"] += f"; drop lines cost {self._drop_cost:.6g} per m"
        if not applies("delay", problem):
            del measures["delay"]
            given = [
                self.fields.origin(r) for r in ("delay", "delay_per_metre") if self.fields.has(r)
            ]
            for name in given + ["--delay-per-metre"] * (self._options.delay_per_metre is not None):
                warn(f"{self.fields.sheet.source}: {name} is not used in {problem} problems")
        return measures

    def _levels(self) -> Ints:
        """Number the streets' combinations of bridge, tunnel and layer; the ground is 0."""
        for tag in _LEVELS:
            self.fields.adopt(tag, tag)
        known: dict[tuple[object, ...], int] = {(False,) * len(_LEVELS): 0}
        tags = [self.fields.texts(tag) for tag in _LEVELS]
        rows = (
            tuple(text if cells.flag(text) is None else cells.flag(text) for text in row)
            for row in zip(*tags, strict=True)
        )
        return np.array([known.setdefault(row, len(known)) for row in rows], dtype=np.int64)

    def exclude(self, names: list[Any]) -> None:
        """Rule out the streets with these names, so that no customer is attached to them."""
        wanted = {folded(name) for name in names if isinstance(name, str)}
        self.marks["excluded"] |= [
            name is not None and folded(name) in wanted for name in self.names
        ]

    def of(self, line: Ints, length: Floats) -> tuple[Floats, Floats]:
        """Return the cost and the delay of parts of lines. A drop line is line -1."""
        cost, delay = (
            np.append(self.cost, self._drop_cost),
            np.append(self._delay, self._drop_delay),
        )
        return _rounded(cost[line] * length, 9), _rounded(delay[line] * length, 9)
