"""The parameters of the methods that hand a model to an LP or MIP solver."""

from dataclasses import dataclass

from core.params import Params


@dataclass(frozen=True)
class ModelParams(Params):
    """Size limits, the rounds of the volume algorithm, and how masters and pricing are solved."""

    most_flows: int = 3_000_000
    """The flow variables of a compact model."""
    most_copies: int = 500_000
    """The arcs of a layered graph."""
    most_exported_depths: int = 500_000
    """With more arcs by depth, an exported model states a hop limit by rows."""
    most_entries_in_process: int = 3000
    """A larger model gets a process of its own on HiGHS."""
    volume_rounds: int = 5000
    warm_up_rounds: int = 300
    """The rounds that find first columns for branch-and-price."""
    first_order_rows: int = 300
    """From so many coupling rows on, a master is solved by the first-order method."""
    first_order_patience: int = 40_000
    """After so many steps that have not halved the error, the simplex method takes over."""
    few_branchings: int = 50
    most_branchings: int = 20_000
    """In the search for one directed connection: at first, and before the MIP takes over."""
