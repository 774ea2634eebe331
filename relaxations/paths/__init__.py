"""The Lagrangian bound of the path model, with prices in corridors."""

from dataclasses import dataclass

from core.features import IN_ARCS, Feature, Support
from core.params import Params

SUPPORT = Support(IN_ARCS | Feature.PATH_LIMIT, needs=Feature.PATH_LIMIT)


@dataclass(frozen=True)
class CorridorParams(Params):
    """The search on corridors, and the dual ascent that precedes it on a sparse graph."""

    sparse_degree: int = 6
    """A sparse graph has at most so many arcs per node."""
    most_ascent_pairs: int = 10_000_000
    """With more arcs times terminals, one ascent on the layers outlasts many Lagrangian steps."""
    work_per_pair: int = 80
    """Within less work for each arc and terminal, the ascent and annealing do better."""
    ascent_root_work: int = 300_000_000
    ascent_patience: int = 30_000_000
    trial: int = 1_500_000_000
    """The work in which this bound usually catches up with the ascent's search."""
    first_ascent_work: int = 2_000_000_000
    first_steps: int = 100
    node_steps: int = 60
    shared_entries: int = 10_000
    """From so many prices on, threads share a step."""
