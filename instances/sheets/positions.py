"""The positions in a table, in the unit that their headings state or in that of their system."""

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError
from instances.shapes import LON_LAT, is_lon_lat
from instances.sheets import variants
from instances.sheets.fields import Fields
from instances.units.unit import LENGTH, Unit, scaled

_SAME_UNIT = 1e-4
"""The survey foot and the foot differ by less, and a heading means whichever its system has."""


def of(fields: Fields, *, needed: bool) -> tuple[Floats, Unit | None]:
    """Return rows of x and y, and their unit if a heading states one."""
    x, y = (fields.numbers(axis, needed=needed) for axis in "xy")
    across, up = (fields.quantity(axis) for axis in "xy")
    unit = across.known or up.known
    return np.column_stack((x, scaled(y, up.ratio_to(unit)))), unit


def says_degrees(fields: Fields) -> bool:
    """Tell whether the headings speak of longitude and latitude, and of no unit of length."""
    has_unit = any(fields.quantity(axis).known for axis in "xy")
    return variants.says_degrees(fields.label("y")) and not has_unit


def system(fields: Fields, points: Floats) -> str | None:
    """Return the system of longitude and latitude, if the headings and the numbers fit it."""
    return LON_LAT if says_degrees(fields) and is_lon_lat(*points.T) else None


def unit_of(crs: str) -> Unit | None:
    """Return the unit of length of a system's axes, or `None` for degrees or if it is unknown."""
    try:
        import pyproj

        found = pyproj.CRS(crs)
    except ImportError, RuntimeError:
        return None
    axis = found.axis_info[0]
    return (
        None if found.is_geographic else Unit(LENGTH, axis.unit_conversion_factor, axis.unit_name)
    )


def ratio(unit: Unit | None, crs: str | None, source: str) -> float:
    """Return what converts positions in a stated unit to the coordinates of a system."""
    if unit is None or crs is None:
        return 1.0
    own = unit_of(crs)
    if own is None and (crs == LON_LAT or unit.scale != 1):
        cause = f"the positions are in {unit}, but the system {crs} is in no known unit of length"
        raise InputError(f"{source}: {cause}; name theirs with --crs, or convert them")
    factor = unit.scale / own.scale if own else 1.0
    return 1.0 if abs(factor - 1) < _SAME_UNIT else factor
