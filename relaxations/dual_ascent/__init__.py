"""Dual ascent on the directed cuts of the layered graph."""

from dataclasses import dataclass

from core.features import IN_ARCS, IN_ROWS, PATH_LIMITS, Feature, Support
from core.params import Params

SUPPORT = Support(IN_ARCS | PATH_LIMITS, drops=IN_ROWS | Feature.LOADS)
"""A second path limit is modelled on the graph by depth. Budgets and quotas get multipliers."""
LINEAR_LOADS = SUPPORT._replace(needs=Feature.LOADS)
EARLY = Support(
    IN_ARCS & ~Feature.PRIZE_OBJECTIVE,
    drops=IN_ROWS | PATH_LIMITS | Feature.LOADS | Feature.REDUNDANCY,
)
"""The ascent on the Steiner tree without any limit."""


@dataclass(frozen=True)
class AscentParams(Params):
    """The dual ascent, and the search on it."""

    most_slices: int = 256
    most_cells: int = 6_000_000
    ascent_work: int = 1_500_000_000
    """The most for one ascent."""
    patience: int = 150_000_000
    most_by_depth: int = 400_000
    few_by_depth: int = 50_000
    """The most arcs in the graph by depth, and the most for `quick` and the heuristics."""
    flat_work_per_copy: int = 1000
    """Under two path limits, how long the search by delays alone goes on."""
