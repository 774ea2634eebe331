"""Dual ascent on the directed cuts of a Steiner problem without limits."""

from dataclasses import dataclass

from core.features import Feature, Support
from core.params import Params

SUPPORT = Support(Feature.ONE_WAY_EDGES)
"""The plain Steiner trees, with or without prizes."""


@dataclass(frozen=True)
class SteinerParams(Params):
    """The solver for plain Steiner trees, and the short search that is tried before it."""

    short_search_arcs: int = 3000
    """A larger graph goes to the solver at once."""
    short_search_work: int = 2_000_000
    first_labels: int = 1 << 16
    most_labels: int = 1 << 22
    """So many of Dijkstra-Steiner take about 400 MB."""
