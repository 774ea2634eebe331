"""The lengths of straight lines, in the plane or on the globe."""

from typing import NamedTuple

import numpy as np

from instances.arrays import Floats, Ints
from instances.shapes import LON_LAT
from instances.sheets import units

_EQUATOR, _ECCENTRICITY_SQUARED, _RADIUS = 6_378_137.0, 6.69437999014e-3, 6_371_008.8
_DIGITS = 7


class Space(NamedTuple):
    """Points with two coordinates, or with three on the globe, and their unit if it is known."""

    points: Floats
    unit: str | None

    @property
    def metres(self) -> float:
        """How many metres the unit has; 1 if it is unknown."""
        return (units.length_in(self.unit or "") or units.METRE).metres

    def lengths(self, u: Ints, v: Ints) -> Floats:
        """Return the distances, to some seven digits so that the solvers find a common unit."""
        length = np.linalg.norm(self.points[u] - self.points[v], axis=1)
        if self.points.shape[1] == 3:
            length = 2 * _RADIUS * np.arcsin(np.minimum(length / (2 * _RADIUS), 1.0))
        usual = float(np.median(length[length > 0])) if length.any() else 1.0
        return length.round(max(_DIGITS - int(np.ceil(np.log10(usual))), 0))


def _on_globe(degrees: Floats) -> Space:
    """Place longitudes and latitudes on the ellipsoid of WGS 84."""
    lon, lat = np.radians(degrees).T
    normal = _EQUATOR / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    across, up = normal * np.cos(lat), normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    return Space(np.column_stack((across * np.cos(lon), across * np.sin(lon), up)), "m")


def space_of(points: Floats, crs: str | None, unit: str | None) -> Space:
    """Return where to measure points in a coordinate system, or else in a `unit`."""
    if crs == LON_LAT:
        return _on_globe(points)
    if crs is None:
        return Space(points, unit)
    try:
        import pyproj

        system = pyproj.CRS(crs)
    except (ImportError, RuntimeError):
        return Space(points, unit)
    # Web maps' Mercator stretches lengths by half at the latitude of Paris.
    method = system.coordinate_operation.method_name if system.coordinate_operation else ""
    if system.is_geographic or ("Mercator" in method and "Transverse" not in method):
        transformer = pyproj.Transformer.from_crs(system, LON_LAT, always_xy=True)
        return _on_globe(np.column_stack(transformer.transform(*points.T)))
    return Space(points * system.axis_info[0].unit_conversion_factor, "m")
