"""The Lagrangian bound of the load-indexed model, by q-arborescences."""

from dataclasses import dataclass

from core.features import IN_ARCS, IN_ROWS, PATH_LIMITS, Feature, Support
from core.params import Params

SUPPORT = Support(IN_ARCS | IN_ROWS | Feature.LOADS, drops=PATH_LIMITS, needs=Feature.LOADS)


@dataclass(frozen=True)
class LoadParams(Params):
    """The search on the load-indexed graph. Its levels are the loads that it tells apart."""

    least_levels: int = 24
    first_levels: int = 100
    most_levels: int = 400
    most_unpacked: int = 20_000
    """An open node with more copies of arcs is packed."""
    root_work: int = 3_000_000_000
    coarse_rounds: int = 10
    rounds: int = 40
    steps: int = 100
    first_step: float = 0.025
    """A share of the cost per customer."""
    decay: float = 0.9
    node_rounds: int = 8
    node_steps: int = 60
    node_step: float = 0.015
    """A share of the gap."""
    node_decay: float = 0.75
    least_gain: float = 0.06
    """A node gets another round if the last one closed this share of its gap."""
