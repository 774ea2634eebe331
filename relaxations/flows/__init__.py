"""The Lagrangian bound of multicommodity flows with cables."""

from dataclasses import dataclass

from core.features import IN_ARCS, IN_ROWS, PATH_LIMITS, Feature, Support
from core.params import Params

SUPPORT = Support(IN_ARCS | Feature.LOADS, drops=IN_ROWS | PATH_LIMITS, needs=Feature.LOADS)


@dataclass(frozen=True)
class FlowParams(Params):
    """The search on multicommodity flows."""

    most_pairs: int = 200_000_000
    """Of terminals times arcs, which is about the work of one step."""
    root_work: int = 20_000_000_000
    rounds: int = 30
    steps: int = 50
    first_step: float = 0.1
    """A share of a link's cost."""
    decay: float = 0.88
    node_rounds: int = 8
    node_steps: int = 50
    node_step: float = 0.5
    """A share of the relative gap."""
    node_decay: float = 0.7
    least_gain: float = 0.05
    """A node gets another round if the last one closed this share of its gap."""
