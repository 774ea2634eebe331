"""The Lagrangian bound for survivable networks, which shares out the costs of arcs."""

from dataclasses import dataclass

from core.features import Feature, Support
from core.params import Params

SUPPORT = Support(Feature.REDUNDANCY)


@dataclass(frozen=True)
class SharingParams(Params):
    """The search on cost shares."""

    most_pairs: int = 10_000_000
    """It keeps several numbers for each pair of a customer and an arc."""
    few_customers: int = 20
    """With more, most choices in a design are local."""
    rounds: int = 50
    """In one block of steps."""
    most_blocks: int = 100
    small_region: int = 300
    """A region with at most so many open pairs is left to branch-and-price."""
