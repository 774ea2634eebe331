"""Coordinates, and the lines that edges follow."""

import re
from typing import Any

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, shown

LON_LAT = "EPSG:4326"
_LINE = re.compile(r"\s*LINESTRING\s*Z?\s*\((.*)\)\s*", re.IGNORECASE | re.DOTALL)


def is_lon_lat(x: Floats, y: Floats) -> bool:
    """Tell whether coordinates could be degrees of longitude and latitude."""
    return not ((np.abs(x) > 180).any() or (np.abs(y) > 90).any())


def crs_named(name: Any) -> str | None:
    """Return a coordinate system's name, the many names of longitude and latitude made one."""
    text = str(name or "").strip()
    return (
        LON_LAT
        if re.search(r"(CRS:?84|EPSG\D.*\b4326|^4326|^WGS ?84)$|(?i:epsg:4326)", text)
        else text or None
    )


def checked_crs(name: Any, source: str) -> str | None:
    """Return the name of the user's coordinate system, and refuse what names none."""
    crs = crs_named(name)
    if crs is not None and crs != LON_LAT and not _is_known(crs):
        cause = f"crs {shown(name)} is not a known system of map coordinates"
        raise InputError(f"{source}: {cause}; give a code such as EPSG:25832")
    return crs


def _is_known(crs: str) -> bool:
    is_code = re.search(r"^\d+$|\w:+\w|proj=|^\w+\[|^{", crs) is not None
    try:
        import pyproj
    except ImportError:  # Without the maps extra the name is only passed on.
        return is_code
    try:
        system = pyproj.CRS(crs)
    except (pyproj.exceptions.CRSError, ValueError):
        return False
    # PROJ takes a few letters for any name that contains them: "foo" is Amersfoort.
    words, known = (set(re.findall(r"[a-z]+|\d+", text.lower())) for text in (crs, system.name))
    return (is_code or words <= known) and (system.is_projected or system.is_geographic)


def reprojected(points: Floats, crs: str, target: str, source: str) -> Floats:
    """Return rows of x and y in another coordinate system, or say why that cannot be done."""
    if crs == target:
        return points
    try:
        import pyproj

        change = pyproj.Transformer.from_crs(crs, target, always_xy=True)
    except (ImportError, RuntimeError) as error:
        fix = "; install pyproj with: pip install 'rootspan[maps]'" * isinstance(error, ImportError)
        cause = f"cannot convert from {shown(crs)} to {shown(target)}{fix}"
        raise InputError(f"{source}: {cause}") from None
    result = np.column_stack(change.transform(points[:, 0].tolist(), points[:, 1].tolist()))
    if not np.isfinite(result[~np.isnan(points).any(axis=1)]).all():
        raise InputError(f"{source}: the coordinates do not fit the system {shown(crs)}")
    return result


def shape_of(line: Any) -> Floats | None:
    """Return the points of a line given as a list, as a shapely object or as well-known text.

    Anything else has no shape, and is drawn straight.
    """
    if isinstance(line, list | tuple | np.ndarray):
        points = line
    elif found := _LINE.fullmatch(str(line)):
        points = [point.split() for point in found[1].split(",")]
    else:
        return None
    try:
        shape = np.array([point[:2] for point in points], dtype=np.float64)
    except (TypeError, ValueError, KeyError, IndexError, OverflowError):
        return None
    is_line = len(shape) > 1 and shape.shape[1:] == (2,) and np.isfinite(shape).all()
    return shape if is_line else None


def well_known_text(shape: Floats) -> str:
    """Return a line as GIS programs and OSMnx write it."""
    return f"LINESTRING ({', '.join(f'{x!r} {y!r}' for x, y in shape.tolist())})"
