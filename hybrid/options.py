"""The options of a solve, checked once."""

import dataclasses
import os
from dataclasses import dataclass
from typing import Any

from instances.errors import InputError, shown, suggestion, warn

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
_FORMULATIONS_OF: dict[str, dict[str, tuple[str, ...]]] = {
    "tree": {},
    "survivable": dict.fromkeys(("directed", "undirected"), ("branch-and-price", "lagrangian")),
    "communication": dict.fromkeys(("path", "tree"), ("branch-and-price",))
    | dict.fromkeys(("four-index", "three-index"), ("flow",)),
}
"""Each problem's formulations, and the methods that take each."""
FORMULATIONS = tuple(name for own in _FORMULATIONS_OF.values() for name in own)
PRICINGS = ("walks", "paths", "mip", "labels")
WITHOUT_BOUND = ("shortest-paths", "kruskal", "esau-williams", "mstah", "vnd", "grasp")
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
_MOST_STEPS = 10_000
_TAKEN_BY = {
    "pricing": ("branch-and-price",),
    "stabilization": ("branch-and-price",),
    "stabilization_steps": ("branch-and-price",),
    "relaxation": ("branch-and-price",),
    "no_cuts": ("layered", "alf"),
    "no_fixing": ("branch-and-price", "layered", "alf", "lagrangian"),
    "all_rows": ("branch-and-price",),
    "bare_start": ("branch-and-price",),
    "warm_columns": ("branch-and-price",),
    "simplex": ("branch-and-price",),
}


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

    def checked(self, problem: str) -> "Options":
        """Return the options if they make sense. One method's own option makes `auto` run it."""
        # Imported here because numpy would slow down `--help`.
        from instances.values import unboxed

        given = {name: unboxed(value) for name, value in vars(self).items()}
        for name, value in given.items():
            if isinstance(value, list | tuple):
                raise InputError(f"{name} must be a single value, not {shown(value)}")
        options = Options(**given)._checked(problem)
        options._question_gap()
        return options

    def _question_gap(self) -> None:
        if self.gap >= 1:
            cause = f"gap {self.gap:g} means {self.gap * 100:g}%, which any design and bound meet"
            warn(f"{cause}; for {self.gap:g}% give {self.gap / 100:g}")
        if self.gap and self.method in WITHOUT_BOUND:
            warn(f"gap has no effect, as {self.method} proves no bound")

    def _checked(self, problem: str) -> "Options":
        from instances.values import number, whole

        _check_choice("method", self.method, METHODS)
        if self.stabilization is not None:
            _check_choice("stabilization", self.stabilization, STABILIZATIONS)
        self._check_for(problem)
        changed: dict[str, Any] = {"method": self._method(problem)}
        unlimited = self.time_limit is None or self.time_limit == float("inf")
        changed["time_limit"] = None if unlimited else number(self.time_limit, "time_limit")
        changed["gap"] = number(self.gap or 0, "gap")
        threads = whole(1 if self.threads is None else self.threads, "threads", 1)
        changed["threads"] = min(threads, max(os.cpu_count() or 1, 2))
        changed["seed"] = whole(self.seed or 0, "seed")
        if self.stabilization_steps is not None:
            if self.stabilization not in (None, "stepwise"):
                raise InputError("stabilization_steps applies only to stabilization 'stepwise'")
            steps = whole(self.stabilization_steps, "stabilization_steps", 1)
            if steps > _MOST_STEPS:
                warn(f"stabilization_steps is cut from {steps:,} to its limit of {_MOST_STEPS:,}")
            changed |= {"stabilization": "stepwise", "stabilization_steps": min(steps, _MOST_STEPS)}
        return dataclasses.replace(self, **changed)

    def _check_for(self, problem: str) -> None:
        if self.method not in METHODS_OF[problem]:
            own = ", ".join(METHODS_OF[problem])
            raise InputError(f"{self.method} does not solve {problem} problems; these do: {own}")
        pricings = PRICINGS if problem == "survivable" else ()
        for name, choices in (
            ("formulation", (*_FORMULATIONS_OF[problem],)),
            ("pricing", pricings),
        ):
            if getattr(self, name) is not None:
                if not choices:
                    raise InputError(f"{name} does not apply to {problem} problems")
                _check_choice(name, getattr(self, name), choices)
        if self.pricing is not None and self.formulation == "undirected":
            raise InputError("pricing applies only to the directed formulation")
        if self.stabilization in FOR_SURVIVABLE and problem != "survivable":
            name = shown(self.stabilization)
            raise InputError(f"stabilization {name} does not apply to {problem} problems")
        if self.stabilization in ("piecewise", "piecewise-k") and problem == "communication":
            raise InputError(f"piecewise stabilization does not apply to {problem} problems")
        if self.all_rows and problem != "communication":
            raise InputError(f"all_rows does not apply to {problem} problems")
        if self.warm_columns and self.formulation == "tree":
            raise InputError("the tree formulation takes its columns from warm_designs")
        if self.no_cuts and problem == "survivable":
            raise InputError(f"no_cuts does not apply to {problem} problems")

    def _method(self, problem: str) -> str:
        method = self.method
        taken_by = {"formulation": _FORMULATIONS_OF[problem].get(self.formulation or "", ())}
        taken_by |= _TAKEN_BY
        if problem == "communication":
            taken_by["no_cuts"] = ("branch-and-price",)
        for option, methods in taken_by.items():
            if getattr(self, option) not in (None, False):
                method = methods[0] if method == "auto" else method
                if method not in methods:
                    name = f"{option} {shown(self.formulation)}" * (option == "formulation")
                    takers = ", ".join(methods)
                    raise InputError(f"{name or option} applies to {takers}, not to {method}")
        return method


def _check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"unknown {name} {shown(value)}; {suggestion(value, choices)}")
