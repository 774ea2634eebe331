"""The options on how a map becomes a graph."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from instances.errors import InputError, shown
from instances.values import number

CROSSINGS = ("join", "apart")


@dataclass(frozen=True)
class MapOptions:
    """What docs/maps.md describes. Distances are in metres."""

    customers: Any = None
    crs: str | None = None
    cost_per_metre: float | None = None
    drop_cost_per_metre: float | None = None
    delay_per_metre: float | None = None
    snap: float | None = None
    max_drop: float | None = None
    crossings: str | None = None

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            if key not in ("customers", "crs", "crossings") and value is not None:
                number(value, key)
        if (self.snap or 0) > 100:
            raise InputError(f"snap must be at most 100 metres, not {shown(self.snap)}")
        if self.crossings not in (None, *CROSSINGS):
            raise InputError(f"crossings must be 'join' or 'apart', not {shown(self.crossings)}")


MAP_OPTIONS = tuple(field.name for field in dataclasses.fields(MapOptions))


def point_in(value: Any) -> tuple[float, float] | None:
    """Return the point that a pair of numbers or a text such as `24.94,60.17` gives."""
    try:
        x, y = map(float, value.split(",") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        return None
    return (x, y) if abs(x) + abs(y) < 1e15 else None
