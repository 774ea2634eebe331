"""What the streets' properties say: cost and delay per metre, level, name and decisions."""

from typing import Any

import numpy as np

from instances.arrays import Floats, Ints, flags, sums
from instances.choices import folded
from instances.errors import InputError
from instances.instance import EDGE_FLAGS
from instances.maps.layers import Layer
from instances.maps.options import MapOptions
from instances.sheets import cells
from instances.sheets.sheet import Fields, Reading

_ROLES = ("cost_per_metre", "delay_per_metre", "cost", "delay", *EDGE_FLAGS, "name")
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
        self._fields, self._notes = fields, reading.notes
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
        self._notes.append(f"drop lines cost {self._drop_cost:.6g} a metre")

    def _rate(self, what: str, given: float | None) -> tuple[Floats, float]:
        """Return each line's rate, and the usual one: the user's, or else the streets' median.

        A street's own total comes first, then its own rate, then the user's.
        """
        fields, role = self._fields, f"{what}_per_metre"
        if not fields.has(what) and not fields.has(role):
            usual = 1.0 if given is None else given
            rule = "its length in metres" if given is None else f"{given:.6g} a metre"
            self._notes.append(f"a street's {what} is {rule}")
            return np.full(len(self._owner), usual), usual
        total = fields.numbers(what) / np.maximum(self._lengths.round(2), 0.01)
        rate = np.where(np.isnan(total), fields.numbers(role), total)
        if given is None and np.isnan(rate).any():
            place = fields.place(what if fields.has(what) else role)(int(np.isnan(rate).argmax()))
            raise InputError(f"{place} is missing; give --{what}-per-metre for such streets")
        usual = float(f"{np.median(rate):.4g}") if given is None else given
        return np.nan_to_num(rate, nan=usual)[self._owner], usual

    def _levels(self) -> Ints:
        """Number the streets' combinations of bridge, tunnel and layer; the ground is 0."""
        for tag in _LEVELS:
            self._fields.adopt(tag, tag)
        known: dict[tuple[object, ...], int] = {(False,) * len(_LEVELS): 0}
        tags = [self._fields.texts(tag) for tag in _LEVELS]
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
