"""First bounds from a few shortest-path searches."""

from core.features import IN_ARCS, IN_ROWS, PATH_LIMITS, Feature, Support

RADII = Support(IN_ARCS, drops=IN_ROWS | PATH_LIMITS | Feature.LOADS | Feature.REDUNDANCY)
SHORTEST_PATHS = Support(Feature.TRAFFIC, drops=Feature.FORCED_EDGES)
