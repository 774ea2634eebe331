"""The rooted relaxation of communication trees."""

from dataclasses import dataclass

from core.features import Feature, Support
from core.params import Params

SUPPORT = Support(Feature.TRAFFIC | Feature.FORCED_EDGES)


@dataclass(frozen=True)
class RootedParams(Params):
    """The search on the rooted relaxation."""

    neighbours: int = 5
    """The cheapest edges at each node that it begins with."""
    steps: int = 100
    """The fewest between two bounds."""
    cut_work: int = 6
    """Of a minimum cut, for each demand."""
    window: int = 4
    root_window: int = 6
    """The bounds over which progress is judged."""
    most_entries: int = 40_000_000
    """Of demands and roots times working edges."""
    least_piece: int = 100_000
    """Threads share minimum cuts in pieces of at least so many demands times edges."""
