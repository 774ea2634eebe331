"""Lagrangian spanning trees with degree limits."""

from dataclasses import dataclass

from core.features import IN_ARCS, IN_ROWS, PATH_LIMITS, Feature, Support
from core.params import Params

SUPPORT = Support(
    IN_ARCS | Feature.DEGREE_LIMITS | Feature.FORCED_EDGES,
    drops=IN_ROWS | PATH_LIMITS | Feature.LOADS,
    needs=Feature.DEGREE_LIMITS | Feature.WEIGHTED_SUMS,
)


@dataclass(frozen=True)
class DegreeParams(Params):
    """The search on spanning trees. Where it drops a limit, its work grows with the graph."""

    work_per_edge: int = 16_000
    least_work: int = 150_000_000
    most_work: int = 900_000_000
