"""The kinds of constraint that a problem may have, and how a part says which of them it handles.

Every part lists the features that it knows. A feature that is added here is in none of those lists,
so no reduction, bound or method touches its instances until it is said to hold for them.
"""

import enum
from typing import NamedTuple


class Feature(enum.Flag):
    """A problem's features are a union of these. `a in b` says that `b` has all of `a`."""

    PATH_LIMIT = enum.auto()
    """A delay bound or a hop limit, which gives each node a deadline."""
    SECOND_PATH_LIMIT = enum.auto()
    """A hop limit beside a delay bound."""
    BUDGET = enum.auto()
    QUOTA = enum.auto()
    DEGREE_LIMITS = enum.auto()
    """A positive limit on a node's children."""
    WEIGHTED_SUMS = enum.auto()
    """The general side constraints."""
    FORCED_EDGES = enum.auto()
    LOADS = enum.auto()
    """Demands, with capacities, supplies or cables."""
    ONE_WAY_EDGES = enum.auto()
    """Sources, which no edge enters, and nodes that may have no child."""
    CHILDLESS_ROOT = enum.auto()
    """The root may have no child, or is free to be a node that may have none."""
    PRIZE_OBJECTIVE = enum.auto()
    """Prizes are maximised, and costs count only towards a budget."""
    REDUNDANCY = enum.auto()
    TRAFFIC = enum.auto()


NO_FEATURES = Feature(0)
PATH_LIMITS = Feature.PATH_LIMIT | Feature.SECOND_PATH_LIMIT
IN_ARCS = Feature.ONE_WAY_EDGES | Feature.CHILDLESS_ROOT | Feature.PRIZE_OBJECTIVE
"""The features that a tree's formulation states by its arcs and their costs alone."""
IN_ROWS = (
    Feature.BUDGET
    | Feature.QUOTA
    | Feature.DEGREE_LIMITS
    | Feature.WEIGHTED_SUMS
    | Feature.FORCED_EDGES
)
"""The features that it states as limits on sums over arcs."""


class Support(NamedTuple):
    """The features that a part `models`, and those that it `drops`, which only weakens its bound.

    Unless `needs` is empty, the part is of use only to problems with one of those.
    """

    models: Feature
    drops: Feature = NO_FEATURES
    needs: Feature = NO_FEATURES

    def supports(self, features: Feature) -> bool:
        """Tell whether the part may run on a problem with these features."""
        is_useful = not self.needs or bool(features & self.needs)
        return is_useful and features in self.models | self.drops


TREES = Support(IN_ARCS | IN_ROWS | PATH_LIMITS | Feature.LOADS)
SURVIVABLE = Support(Feature.REDUNDANCY)
COMMUNICATION = Support(Feature.TRAFFIC | Feature.FORCED_EDGES)
"""What the general methods for each problem handle."""
