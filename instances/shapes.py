"""Coordinates, and the lines that edges follow."""

import re
from typing import Any

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, shown

LON_LAT = "EPSG:4326"
_WIDEST_DISTRICT = 3.0
_LINE = re.compile(r"\s*LINESTRING\s*Z?\s*\((.*)\)\s*", re.IGNORECASE | re.DOTALL)


def is_lon_lat(x: Floats, y: Floats) -> bool:
    """Tell whether coordinates could be degrees of longitude and latitude."""
    return not ((np.abs(x) > 180).any() or (np.abs(y) > 90).any())


def unwrapped(points: Floats) -> Floats:
    """Return rows of longitude and latitude that span 180° with longitudes that run on past it."""
    lon = points[:, 0]
    if not len(lon) or not np.nanmax(lon) - np.nanmin(lon) > 180:
        return points
    for turned in (lon % 360, (lon + 180) % 360 - 180):
        if np.nanmax(turned) - np.nanmin(turned) < 180:
            return np.column_stack((turned, points[:, 1]))
    return points


def wrapped(points: Floats) -> Floats:
    """Return rows of longitude and latitude with the longitudes from -180 to 180."""
    lon = points[:, 0]
    return np.column_stack((lon - 360 * np.sign(lon) * (np.abs(lon) > 180), points[:, 1]))


def is_local_lon_lat(points: Floats) -> bool:
    """Tell whether points could be degrees within one district, with longitudes up to 360."""
    is_in_range = len(points) and (np.abs(points) <= [360, 90]).all()
    return bool(is_in_range and np.ptp(unwrapped(points), axis=0).max() < _WIDEST_DISTRICT)


def cut_at_antimeridian(line: Floats) -> list[Floats]:
    """Return the parts of a line in longitude and latitude, none of which crosses 180°."""
    parts, start, first = [], 0, line[:0]
    for at in np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180).tolist():
        (lon, lat), (next_lon, next_lat) = line[at : at + 2]
        side = np.copysign(180, lon)
        step = next_lon + 2 * side - lon
        lat += (next_lat - lat) * ((side - lon) / step if step else 0)
        parts.append(np.vstack((first, line[start : at + 1], [side, lat])))
        start, first = at + 1, np.array([[-side, lat]])
    parts.append(np.vstack((first, line[start:])))
    return [part for part in parts if np.ptp(part, axis=0).any()] or parts[:1]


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
    except pyproj.exceptions.CRSError, ValueError:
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
    except TypeError, ValueError, KeyError, IndexError, OverflowError:
        return None
    is_line = len(shape) > 1 and shape.shape[1:] == (2,) and np.isfinite(shape).all()
    return shape if is_line else None


def well_known_text(shape: Floats) -> str:
    """Return a line as GIS programs and OSMnx write it."""
    return f"LINESTRING ({', '.join(f'{x!r} {y!r}' for x, y in shape.tolist())})"
