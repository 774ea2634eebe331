"""Turn the user's numbers into whole multiples of a unit, exactly wherever that is possible."""

import math
from fractions import Fraction

import numpy as np

from instances.arrays import Floats, Ints

ROUNDING = 1e-13
"""The relative slack that solvers allow a sum of fractions. The checker allows ten times more."""


def whole_multiples(values: Floats) -> tuple[Floats, Fraction] | None:
    """Write decimals of up to 15 digits as whole multiples of their greatest common unit."""
    largest = float(values.max(initial=0.0))
    for digits in range(19):
        scale = 10.0**digits
        if largest * scale > 1e15:
            break
        if all(
            np.array_equal(np.rint(part * scale) / scale, part) for part in (values[:64], values)
        ):
            scaled = np.rint(values * scale)
            common = int(np.gcd.reduce(scaled.astype(np.int64))) or 1
            return scaled / common, Fraction(common, 10**digits)
    return None


def decimal(value: float) -> Fraction:
    """Return the shortest decimal that reads as this number."""
    return Fraction(repr(float(value)))


def slack(values: Floats, limit: float) -> Fraction:
    """Return by how much a sum of these values may miss a limit: not at all if they are whole."""
    if np.array_equal(values, np.floor(values)) and float(limit).is_integer():
        return Fraction(0)
    return decimal(min(limit * ROUNDING, 0.25))


def counted(values: Floats) -> tuple[Floats, Fraction | None]:
    """Return whole multiples of a unit, if all their sums are exact; else the values and `None`."""
    found = whole_multiples(values)
    return found if found is not None and found[0].sum() < 2**52 else (values, None)


def in_units(values: Floats, limit: float, unit: Fraction | None, *, upper: bool = True) -> float:
    """Restate an upper or lower limit on a sum of the values for their `counted` form.

    Without a unit sums are rounded, and the limit is relaxed by more than that can amount to.
    """
    if unit is None:
        return limit * (1 + ROUNDING if upper else 1 - ROUNDING)
    allowed = decimal(limit) + (1 if upper else -1) * slack(values, limit)
    return float((math.floor if upper else math.ceil)(allowed / unit))


def binary_scale(value: float, bits: int, most: int = 1000) -> float:
    """Return the power of two that takes a value to just below `2**bits`, but at most `2**most`.

    Multiplying by it rounds nothing, short of underflow.
    """
    return math.ldexp(1.0, min(bits - math.frexp(value)[1], most))


def ticks(delay: Floats, bound: float) -> tuple[Ints, int]:
    """Return whole delays and a whole bound that admit the same paths."""
    whole, bounds = ticks_for_all(delay, np.array([bound], dtype=np.float64))
    return whole, int(bounds[0])


def ticks_for_all(delay: Floats, bounds: Floats) -> tuple[Ints, Ints]:
    """Return whole delays and whole bounds that admit the same paths.

    A delay that is too long on its own becomes one tick more than the largest bound. Where there is
    no common unit, a tick is at most 2**-59 of that bound and delays are rounded down: no feasible
    path is lost, and the excess that slips through stays inside the checker's tolerance.
    """
    distinct, which = np.unique(bounds, return_inverse=True)
    sample = np.append(delay[delay != np.floor(delay)][:1], 0.0)
    allowed = [decimal(bound) + slack(sample, bound) for bound in distinct.tolist()]
    usable = delay <= float(allowed[-1])
    values = np.where(usable, delay, 0.0)
    found = whole_multiples(values)
    if found is not None and allowed[-1] / found[1] <= 2**60:
        values, unit = found
    else:
        power = 60 - math.frexp(float(allowed[-1]))[1]
        values, unit = np.maximum(np.ldexp(values, power), values > 0), Fraction(2) ** -power
    limits = np.array([int(bound / unit) for bound in allowed], dtype=np.int64)
    return np.where(usable, values.astype(np.int64), limits[-1] + 1), limits[which]
