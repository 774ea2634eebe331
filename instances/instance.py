"""The user's instance, as read: their ids, their edges in their order, their numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from instances import changes
from instances.arrays import Flags, Floats, Ints, flags, ints
from instances.errors import InputError, shown
from instances.fields import Overrides
from instances.maps.origin import MapOrigin
from instances.places import place_of_edge
from instances.schema import COLUMNS, LIMITS, Cable, Constraint, Demands
from instances.units.meeting import Quantity

NodeId = str | int


def portable(node: Any) -> NodeId:
    """Return an id as files hold it. A graph from Python may have any hashable labels."""
    return node if type(node) in (str, int) else str(node)


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A network design problem. Get one from `read` or `generate`, and vary it with `replace`.

    Arrays have an entry per node or per edge; `u` and `v` are positions in `ids`. A delay,
    coordinate or weight that was left out is NaN; a limit that was left out is infinite or `None`.
    A `forced` edge is in every design, and an `excluded` one in none. `is_source` marks the nodes
    that the file calls `source`.

    The fields from `names` to `measures` play no part in solving, and their tuples may be empty:
    names for people, the lines that edges follow, the coordinate system, the customers that were
    `skipped` as unreachable, `notes` on how the files were read, the edges' `origins` in a networkx
    graph, and the `measures`, which say in words what became cost, length and delay. `units` has
    for each quantity its column, and its unit if that is known.

    With `cost_is_length` the input gave no costs and the lengths stand in for them, until cables
    price the edges. `overrides` lets `replace` undo what settings such as `capacity` filled in.
    Between many points the edges are only `candidates`, which may hold a minimum spanning tree.
    `map_origin` says by which rules a map became this graph, and `points_origin` does so for points
    that earlier rules read otherwise.

    Every function that takes an instance checks its arrays and works on a copy of them, so a
    change in place counts as that change by `replace`.
    """

    source: str
    ids: tuple[NodeId, ...]
    required: Flags
    prize: Floats
    demand: Floats
    max_children: Floats
    x: Floats
    y: Floats
    u: Ints
    v: Ints
    cost: Floats
    delay: Floats
    capacity: Floats
    node_weights: Mapping[str, Floats] = field(default_factory=dict)
    edge_weights: Mapping[str, Floats] = field(default_factory=dict)
    constraints: tuple[Constraint, ...] = ()
    name: str | None = None
    root: NodeId | None = None
    delay_bound: float | None = None
    hop_limit: int | None = None
    quota: float | None = None
    budget: float | None = None
    objective: str = "cost+penalty"
    problem: str = "tree"
    existing: Flags = field(default_factory=lambda: flags(0))
    redundant: Flags = field(default_factory=lambda: flags(0))
    max_branch_length: Floats = field(default_factory=lambda: np.zeros(0))
    length: Floats = field(default_factory=lambda: np.zeros(0))
    demands: Demands = field(default_factory=lambda: Demands(ints(0), ints(0), np.zeros(0)))
    forced: Flags = field(default_factory=lambda: flags(0))
    excluded: Flags = field(default_factory=lambda: flags(0))
    names: tuple[str | None, ...] = ()
    edge_names: tuple[str | None, ...] = ()
    shapes: tuple[Floats | None, ...] = ()
    crs: str | None = None
    skipped: tuple[NodeId, ...] = ()
    notes: tuple[str, ...] = ()
    origins: tuple[tuple[Any, ...], ...] = ()
    measures: Mapping[str, str] = field(default_factory=dict)
    is_source: Flags = field(default_factory=lambda: flags(0))
    supply: Floats = field(default_factory=lambda: np.zeros(0))
    opening_cost: Floats = field(default_factory=lambda: np.zeros(0))
    cables: tuple[Cable, ...] = ()
    cost_is_length: bool = False
    candidates: Literal["all", "near", "with spanning tree"] = "all"
    overrides: Overrides = field(default_factory=Overrides)
    map_origin: MapOrigin | None = None
    units: Mapping[str, Quantity] = field(default_factory=dict)
    points_origin: MapOrigin | None = None

    def __post_init__(self) -> None:
        for key, (each, absent) in COLUMNS.items():
            size = len(self.ids if each == "nodes" else self.u)
            if size and absent is not None and not np.size(getattr(self, key)):
                object.__setattr__(self, key, np.full(size, absent))

    def __repr__(self) -> str:
        return f"<Instance {self.source}: {len(self.ids)} nodes, {len(self.u)} edges>"

    @property
    def root_index(self) -> int | None:
        """The root's position in `ids`."""
        return None if self.root is None else self.ids.index(self.root)

    @property
    def sources(self) -> Flags:
        """The nodes that feed a design: the root, and the existing nodes or further sources."""
        return self.existing | self.is_source | (np.arange(len(self.ids)) == self.root_index)

    @property
    def customers(self) -> Flags:
        """The nodes that are required or have a prize."""
        return self.required | (self.prize > 0)

    @property
    def has_unit_demands(self) -> bool:
        """Whether each customer counts 1, as a setting needed demands and no node had one."""
        return "demand" in self.overrides.replaced

    def limit(self, name: str) -> float | None:
        """Return one of the file's limits, or the `capacity` or degree that was set for all."""
        return getattr(self, name) if name in LIMITS else self.overrides.settings.get(name)

    def rooted_limits(self) -> list[str]:
        """Name the limits of this instance that count from a source."""
        present = {
            "delay_bound": self.delay_bound is not None,
            "hop_limit": self.hop_limit is not None,
            "capacity": np.isfinite(self.capacity).any(),
            "a sum over children": any(rule.sum == "children" for rule in self.constraints),
            "cables": bool(self.cables),
            "max_children": np.isfinite(self.max_children).any(),
        }
        return [name for name in present if present[name]]

    def edge_name(self, edge: int) -> str:
        """Return what a message calls an edge."""
        return f"edges[{edge}] ({place_of_edge(self, edge)})"

    def replace(self, **settings: Any) -> Instance:
        """Return a checked copy with other settings or columns; `None` lifts a limit.

        The file's settings are `name`, `root`, `delay_bound`, `hop_limit`, `quota`, `budget` and
        `objective`. `terminals`, `redundant` and `existing` list nodes, `force` and `exclude` list
        further edges, and `branch_length` holds for all redundant customers.

        `root` may list several nodes. `sources` lists nodes or is a table, and `cables` is a table;
        a table is a file or a list of records. `capacity`, `max_children` and `max_degree` hold for
        each edge or node that has no limit of its own. A setting that has no effect, or leaves
        another without one, gets a warning. A limit may be text with a unit, such as `"2 MW"`.

        A column such as `cost`, `delay`, `prize`, `demand` or `required` takes a value for each
        edge or node, one value for all, or a mapping that changes some: by the nodes' ids, or by
        the edges' positions, ends or names. So do `capacity`, `max_children` and
        `max_branch_length`, apart from the one value. `amount` is that of the demands, and
        `node_weights` and `edge_weights` map the constraints' weights to such columns.
        """
        return changes.replaced(self, settings)


def check_instance(given: object, function: str) -> Instance:
    """Return a checked copy of a public function's argument, whose arrays may have been edited."""
    if not isinstance(given, Instance):
        raise InputError(f"{function} needs an instance from rootspan.read, not {shown(given)}")
    return changes.checked_copy(given)


def assemble(
    source: str, ids: tuple[NodeId, ...], u: Ints, v: Ints, cost: Floats, **given: Any
) -> Instance:
    """Make an instance from checked columns, filling in the rest. `replace` adds its settings."""
    empty: dict[str, Any] = {
        key: np.full(0, absent) for key, (_, absent) in COLUMNS.items() if key != "cost"
    }
    return Instance(source=source, ids=ids, u=u, v=v, cost=cost, **(empty | given))
