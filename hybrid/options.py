"""The methods of each problem, the options of a solve, and which method uses which option."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

_FOR_ALL = ("auto", "quick", "vnd", "grasp", "lagrangian", "branch-and-price", "flow")
SPECIALISED = (
    "esau-williams",
    "load-indexed",
    "multicommodity",
    "spanning-tree",
    "dijkstra-steiner",
)
"""The tree methods for loads, degree limits or few terminals, which refuse other instances."""
METHODS_OF = {
    "tree": (*_FOR_ALL, "shortest-paths", "kruskal", "layered", "alf", *SPECIALISED),
    "survivable": (*_FOR_ALL, "mstah"),
    "communication": _FOR_ALL,
}
METHODS = tuple(dict.fromkeys(method for own in METHODS_OF.values() for method in own))
WITHOUT_BOUND = ("shortest-paths", "kruskal", "esau-williams", "mstah", "vnd", "grasp")
FORMULATIONS_OF: dict[str, dict[str, tuple[str, ...]]] = {
    "tree": {},
    "survivable": dict.fromkeys(("directed", "undirected"), ("branch-and-price", "lagrangian")),
    "communication": dict.fromkeys(("path", "tree"), ("branch-and-price",))
    | dict.fromkeys(("four-index", "three-index"), ("flow",)),
}
"""Each problem's formulations, and the methods that take each."""
FORMULATIONS = tuple(name for own in FORMULATIONS_OF.values() for name in own)
PRICINGS = ("walks", "paths", "mip", "labels")
STABILIZATIONS = (
    "none",
    "equal",
    "stepwise",
    "incremental",
    "two-step",
    "piecewise",
    "piecewise-k",
    "prize",
    "resetting",
)
FOR_SURVIVABLE = ("prize", "resetting")
"""The stabilisations that only survivable networks take."""


@dataclass(frozen=True)
class Options:
    """What `rootspan.solve` documents."""

    method: str = "auto"
    time_limit: float | None = None
    gap: float = 0.0
    threads: int = 1
    seed: int = 0
    stabilization: str | None = None
    stabilization_steps: int | None = None
    relaxation: bool = False
    no_fixing: bool = False
    no_cuts: bool = False
    no_reductions: bool = False
    formulation: str | None = None
    pricing: str | None = None
    all_rows: bool = False
    bare_start: bool = False
    warm_columns: bool = False
    simplex: bool = False

    @property
    def is_by_source(self) -> bool:
        """Whether a communication tree's flow model has a flow per source, not per demand."""
        return self.formulation == "three-index"

    def for_method(self, problem: str) -> Options:
        """Return the options to run with: those that keep a `relaxation` the model's own LP.

        Fixing keeps a best design but cuts off fractional ones, which raises the LP. So does
        contracting the bridges of a communication problem. Trees have reductions of their own for
        this, and those for survivable networks only drop or merge what all connections use alike.
        """
        if not self.relaxation:
            return self
        no_reductions = self.no_reductions or problem == "communication"
        return dataclasses.replace(self, no_fixing=True, no_reductions=no_reductions)

    def given(self) -> list[str]:
        """Name the options that differ from their defaults, in the order of their table."""
        unset: dict[str, tuple[int | None, ...]] = {"threads": (None, 1), "time_limit": (None,)}
        return [x for x in OPTION_USES if getattr(self, x) not in unset.get(x, (None, False))]


class OptionUse(NamedTuple):
    """For each problem, the `methods` that do what an option says.

    Any other method runs with a warning that ends in `ignored`. Where there is no such text, it
    refuses the option, and `auto` gives way to the first of the methods.

    Branch-and-price has used the option once one of the `counters` in the run's statistics is
    positive. The search in exact arithmetic, which can take over from a method, does not use it
    for the problems in `lost_on_handover`.
    """

    methods: Mapping[str, tuple[str, ...]]
    ignored: str | None = None
    counters: tuple[str, ...] = ()
    lost_on_handover: tuple[str, ...] = ()


def _only(*methods: str) -> dict[str, tuple[str, ...]]:
    return {name: tuple(m for m in methods if m in own) for name, own in METHODS_OF.items()}


def _all_but(*methods: str) -> dict[str, tuple[str, ...]]:
    return _only(*(method for method in METHODS if method not in methods))


_PROBLEMS = tuple(METHODS_OF)
_BRANCH_AND_PRICE = ("branch-and-price",)
_OF_THE_MASTER = OptionUse(_only(*_BRANCH_AND_PRICE), None, ("iterations",), _PROBLEMS)
OPTION_USES = {
    "time_limit": OptionUse(METHODS_OF),
    "no_reductions": OptionUse(METHODS_OF),
    "gap": OptionUse(_all_but(*WITHOUT_BOUND), "proves no bound"),
    "threads": OptionUse(
        _only("auto", "flow", "load-indexed", "multicommodity", "spanning-tree"),
        "runs on one thread",
        lost_on_handover=("tree",),
    ),
    "seed": OptionUse(
        _all_but("esau-williams") | {"communication": _all_but("vnd")["communication"]},
        "makes no random choices",
    ),
    "formulation": OptionUse(
        {
            problem: tuple(dict.fromkeys(method for methods in own.values() for method in methods))
            for problem, own in FORMULATIONS_OF.items()
        },
        counters=("iterations", "lagrangian_rounds"),
        lost_on_handover=_PROBLEMS,
    ),
    "pricing": _OF_THE_MASTER._replace(methods={"survivable": _BRANCH_AND_PRICE}),
    "stabilization": _OF_THE_MASTER,
    "stabilization_steps": _OF_THE_MASTER,
    "relaxation": OptionUse(_only(*_BRANCH_AND_PRICE)),
    "no_cuts": OptionUse({"tree": ("layered", "alf"), "communication": _BRANCH_AND_PRICE}),
    "no_fixing": OptionUse(
        _only("branch-and-price", "layered", "alf", "lagrangian"), lost_on_handover=_PROBLEMS
    ),
    "all_rows": _OF_THE_MASTER._replace(methods={"communication": _BRANCH_AND_PRICE}),
    "bare_start": _OF_THE_MASTER,
    "warm_columns": _OF_THE_MASTER,
    "simplex": _OF_THE_MASTER,
}
"""An entry for each field of `Options` but the method. The first that binds `auto` decides."""
