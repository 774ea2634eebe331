"""What each source feeds, and how much of each cable a design takes."""

from collections import Counter

import numpy as np

from rootspan.outputs.view import View
from rootspan.outputs.wording import figure


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def source_lines(view: View) -> list[str]:
    """Describe each source, unless there is only a root and no load."""
    instance, fed_by = view.instance, view.fed_by
    if not fed_by or not (view.loads or instance.is_source.any() or instance.opening_cost.any()):
        return []
    customers = Counter(source for node, source in fed_by.items() if view.customers[node])
    feeders: dict[int, list[int]] = {source: [] for source in sorted(set(fed_by.values()))}
    for node, edge in view.came_by.items():
        if edge >= 0 and view.across(edge, node) == fed_by[node]:
            feeders[fed_by[node]].append(edge)
    lines = []
    for source, edges in feeders.items():
        parts = [f"{_counted(customers[source], 'customer')} on {_counted(len(edges), 'feeder')}"]
        if view.loads:
            supply = instance.supply[source]
            limit = f" of {figure(supply)}" if np.isfinite(supply) else ""
            parts.append(f"load {figure(sum(view.loads[edge] for edge in edges))}{limit}")
        if instance.opening_cost[source]:
            parts.append(f"opened for {figure(instance.opening_cost[source])}")
        lines.append(f"{view.label(source)}: {', '.join(parts) if edges else 'not used'}")
    return lines


def cable_lines(view: View) -> list[str]:
    """Describe each cable type."""
    lines = []
    for cable in view.instance.cables if view.cables else ():
        edges = [edge for edge, own in view.cables.items() if own == cable]
        length = float(np.nansum(view.instance.length[edges]))
        use = f"{_counted(len(edges), 'edge')}, length {figure(length)}"
        use += f", cost {figure(length * cable.cost_per_length)}"
        lines.append(f"{cable.name}: {use if edges else 'not used'}")
    return lines
