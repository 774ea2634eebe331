"""Flows that show that a demand cannot be carried."""

from core.features import IN_ARCS, IN_ROWS, PATH_LIMITS, Feature, Support

SUPPORT = Support(Feature.LOADS, drops=IN_ARCS | IN_ROWS | PATH_LIMITS, needs=Feature.LOADS)
