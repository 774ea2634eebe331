"""Quantities that are added or compared, brought to one unit."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from instances.errors import InputError, warn
from instances.units.unit import COUNT, LENGTH, MONEY, POWER, UNKNOWN, Unit, common, factor


class Quantity(NamedTuple):
    """A column or an option, as messages call it, and the unit of its numbers if that is known.

    `source` is its file. `stated` is the unit that it had before a conversion.
    """

    source: str
    name: str
    unit: Unit | None
    stated: Unit | None = None

    def __str__(self) -> str:
        return f"{self.name} in {self.source}" if self.source else self.name

    @property
    def known(self) -> Unit | None:
        """Its unit, if that can be converted."""
        return None if self.unit is None or self.unit.dimension == UNKNOWN else self.unit

    def ratio_to(self, target: Unit | None) -> float:
        """Return what converts its numbers to the unit that `shared_unit` gave."""
        return (self.known and target and factor(self.known, target)) or 1.0

    def converted_to(self, target: Unit | None) -> Quantity:
        """Return the quantity as it is after its conversion."""
        if self.ratio_to(target) == 1:
            return self
        return self._replace(unit=target, stated=self.stated or self.unit)


def known_in(units: Mapping[str, Quantity], name: str) -> Unit | None:
    """Return the unit of one of an instance's quantities, if it has one that can be converted."""
    return units[name].known if name in units else None


def _said(one: Quantity, other: Quantity) -> str:
    where = f" of {other.source}" * (other.source not in ("", one.source))
    rest = f"is in {other.unit}" if other.unit else "states no unit"
    start = f"{one.source}: " * bool(one.source)
    return f"{start}{one.name} is in {one.unit}, but {other.name}{where} {rest}"


def is_large(unit: Unit) -> bool:
    """Tell a unit that nobody would leave unsaid, as plain money, metres or kW may be."""
    if unit.dimension in (MONEY, COUNT, LENGTH):
        return unit.scale != 1
    return unit.dimension == POWER and unit.scale >= 1e6


def shared_unit(quantities: Sequence[Quantity], fixed: Unit | None = None) -> Unit | None:
    """Return the unit in which some quantities meet: the `fixed` one, or else their common one.

    Two that nothing converts are refused. One without a known unit is taken to be in the shared
    one, with a warning where that is doubtful.
    """
    known = [(each, each.known) for each in quantities if each.known]
    for (one, unit), (other, other_unit) in combinations(known, 2):
        if factor(unit, other_unit) is None:
            fix = "convert one, or say with --units FIELD=UNIT that they are alike"
            raise InputError(f"{_said(one, other)}, and nothing converts these; {fix}")
        if bool(unit.period) != bool(other_unit.period) and unit.dimension == MONEY:
            warn(f"{_said(one, other)}; they are added as if both were for the same time")
    target = fixed or (common([unit for _, unit in known]) if known else None)
    for other in (each for each in quantities if not each.known):
        for one in quantities:
            differs = one.unit and other.unit and factor(one.unit, other.unit) is None
            if differs or (one.known and is_large(one.known)):
                fate = f"is taken to be in {target}" if target else "is taken as it stands"
                warn(f"{_said(one, other)}, and {fate}; --units FIELD=UNIT can say otherwise")
                break
    return target
