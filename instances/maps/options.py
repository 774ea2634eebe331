"""The options on how a map becomes a graph."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from instances.errors import InputError, shown
from instances.maps.origin import FIRST_RULES, OLD_RULES, RULES
from instances.values import number, whole

CROSSINGS = ("join", "apart")
_NO_NUMBERS = ("customers", "crs", "crossings", "through_drops", "class_costs", "exclude_classes")
_ON_TAGS = ("exclude_access", "exclude_buildings")
_SINCE_FIRST_RULES = ("drops", "drop_range", "through_drops", "class_costs", "exclude_classes")
_MOST_DROPS = 20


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
    drops: int | None = None
    drop_range: float | None = None
    through_drops: bool | None = None
    class_costs: Any = None
    exclude_classes: Any = None
    map_rules: int | None = None
    exclude_access: Any = None
    exclude_buildings: Any = None

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            if key not in _NO_NUMBERS + _ON_TAGS and value is not None:
                number(value, key)
        if self.drops is not None and whole(self.drops, "drops", least=1) > _MOST_DROPS:
            raise InputError(f"drops must be at most {_MOST_DROPS}, not {shown(self.drops)}")
        if (self.drop_range or 0) > 500:
            raise InputError(f"drop_range must be at most 500 metres, not {shown(self.drop_range)}")
        if not isinstance(self.through_drops, int | None):
            raise InputError(
                f"through_drops must be True or False, not {shown(self.through_drops)}"
            )
        if self.map_rules not in (None, *OLD_RULES, RULES):
            known = f"from {FIRST_RULES} to {RULES}"
            raise InputError(f"map_rules must be {known}, not {shown(self.map_rules)}")
        later = _ON_TAGS + _SINCE_FIRST_RULES * (self.map_rules == FIRST_RULES)
        for key in later if self.map_rules in OLD_RULES else ():
            if getattr(self, key) is not None:
                raise InputError(f"{key} does not apply under map rules {self.map_rules}")
        if (self.snap or 0) > 100:
            raise InputError(f"snap must be at most 100 metres, not {shown(self.snap)}")
        if self.crossings not in (None, *CROSSINGS):
            raise InputError(f"crossings must be 'join' or 'apart', not {shown(self.crossings)}")


MAP_OPTIONS = tuple(field.name for field in dataclasses.fields(MapOptions))


def point_in(value: Any) -> tuple[float, float] | None:
    """Return the point that a pair of numbers or a text such as `24.94,60.17` gives."""
    try:
        x, y = map(float, value.split(",") if isinstance(value, str) else value)
    except TypeError, ValueError:
        return None
    return (x, y) if abs(x) + abs(y) < 1e15 else None
