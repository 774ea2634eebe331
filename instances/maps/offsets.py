"""Points that lie too far from every street to be what the planner meant."""

import numpy as np

from instances.arrays import Flags, Floats
from instances.errors import InputError, listed, shown, warn
from instances.instance import NodeId
from instances.maps.layers import Layer
from instances.sheets.sheet import Sheet

DOUBTFUL, _FARTHEST = 500.0, 10_000.0


def _distance(metres: float) -> str:
    """The plane of the streets gives no true distances far away."""
    return f"{metres:,.0f} m" if metres <= _FARTHEST else "more than 10 km"


def attached(drops: Floats, max_drop: float | None, source: str, *, skip: bool) -> Flags:
    """Mark the customers that get a drop line."""
    if drops.min() > max(_FARTHEST, max_drop or 0):
        fix = "is the longitude first in both files? Name any other system with --crs"
        raise InputError(f"{source}: no customer is within 10 km of a street; {fix}")
    return drops <= (max_drop if max_drop is not None else _FARTHEST if skip else np.inf)


def check_customers(ids: list[NodeId], drops: Floats, needed: Flags, sheet: Sheet) -> None:
    """Refuse to dig to a customer whose geocoding must have failed, and warn of long drop lines."""

    def described(marked: Flags) -> str:
        first, *others = np.flatnonzero(marked).tolist()
        more = f" (also far: {listed([ids[at] for at in others])})" if others else ""
        cause = f"customer {shown(ids[first])} is {_distance(drops[first])} from any street"
        return f"{sheet.place(first)}: {cause}{more}"

    if (lost := needed & (drops > _FARTHEST)).any():
        fix = "correct the position, go on with --skip-unreachable, or allow it with --max-drop"
        raise InputError(f"{described(lost)}; {fix}")
    if (far := drops > DOUBTFUL).any():
        warn(f"{described(far)}; check the position, or set a limit with --max-drop")


def check_source(description: str, distance: float, *, is_moved: bool) -> None:
    """Refuse or question a source that is far from every street."""
    cause = f"{description} is {_distance(distance)} from any street"
    if not distance <= _FARTHEST:
        raise InputError(f"{cause}; give it as LON,LAT, with the longitude first")
    if distance > DOUBTFUL:
        fate = "it is moved to the nearest one at no cost" if is_moved else "it pays for that link"
        warn(f"{cause}; {fate}")


def check_existing_points(layer: Layer, distances: Floats) -> None:
    """Refuse or question an existing point likewise."""
    owners = layer.owner[[len(part) == 1 for part in layer.parts]]
    place, distance = layer.sheet.place(int(owners[distances.argmax()])), distances.max()
    cause = f"{place}: this existing point is {_distance(distance)} from any street"
    if distance > _FARTHEST:
        raise InputError(f"{cause}; correct its position, or delete it")
    if distance > DOUBTFUL:
        warn(f"{cause}; it is moved to the nearest one at no cost")
