"""The parameters of the heuristics that find first designs."""

from dataclasses import dataclass

from core.params import Params


@dataclass(frozen=True)
class DesignParams(Params):
    """The sizes at which a cheaper construction takes over, and the work for a first design."""

    many_nodes: int = 2000
    """From so many on, a good design is slow to come, and a bound and any design go first."""
    most_partitioned: int = 2000
    """With more customers, a capacitated spanning tree comes from the savings alone."""
    most_pair_searches: int = 1_000_000
    """With more arcs times redundant customers, a first design takes ears, not cheapest pairs."""
    repair_work: int = 400_000_000
    """For a tree that breaks a side limit."""
    communication_work: int = 1_000_000_000
    sweeps: int = 300
    """In one annealing of a communication tree."""
