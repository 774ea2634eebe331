"""What every exported model starts from: the user's edges, as variables and as arcs."""

import numpy as np

from exact.named import Arcs, NamedBuilder
from instances.arrays import Flags, Floats, Ints
from instances.instance import Instance


class Model(NamedBuilder):
    """Starts with `build`, a binary variable per edge. The `remarks` head the file."""

    def __init__(self, instance: Instance, cost: Floats | float) -> None:
        super().__init__(len(instance.ids))
        self.constant, self.maximised = 0.0, False
        self.remarks: list[str] = []
        self.build = self.add("build", np.arange(len(instance.u)), cost=cost, integer=True)
        for word, marked, value in (
            ("forced", instance.forced, 1.0),
            ("excluded", instance.excluded, 0.0),
        ):
            self.put(self.equal(word, np.flatnonzero(marked), to=value), self.build[marked], 1.0)


def arcs_between(u: Ints, v: Ints, excluded: Flags, root: int | None) -> Arcs:
    """Return both directions of the usable edges, but none into the root."""
    edges = np.flatnonzero(~excluded & (u != v))
    arcs = Arcs(np.tile(edges, 2), np.append(u[edges], v[edges]), np.append(v[edges], u[edges]))
    return arcs if root is None else arcs.only(arcs.head != root)
