"""The options of a solve, checked once."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from instances.errors import InputError, shown, suggestion

_FOR_ALL = ("auto", "quick", "vnd", "grasp", "lagrangian", "branch-and-price", "flow")
METHODS_OF = {
    "tree": (*_FOR_ALL, "shortest-paths", "kruskal", "layered", "alf"),
    "survivable": (*_FOR_ALL, "mstah"),
}
METHODS = tuple(dict.fromkeys(method for own in METHODS_OF.values() for method in own))
FORMULATIONS = ("directed", "undirected")
PRICINGS = ("paths", "mip", "labels")
WITHOUT_BOUND = ("shortest-paths", "kruskal", "mstah", "vnd", "grasp")
STABILIZATIONS = (
    "none",
    "equal",
    "stepwise",
    "incremental",
    "two-step",
    "piecewise",
    "piecewise-k",
    "prize",
)
_TAKEN_BY = {
    "formulation": ("branch-and-price", "lagrangian"),
    "pricing": ("branch-and-price",),
    "stabilization": ("branch-and-price",),
    "stabilization_steps": ("branch-and-price",),
    "relaxation": ("branch-and-price",),
    "no_cuts": ("layered", "alf"),
    "no_fixing": ("branch-and-price", "layered", "alf", "lagrangian"),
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

    def checked(self, problem: str) -> "Options":
        """Return the options if they make sense. One method's own option makes `auto` run it."""
        # Imported here because numpy would slow down `--help`.
        from instances.values import number, whole

        _check_choice("method", self.method, METHODS)
        if self.stabilization is not None:
            _check_choice("stabilization", self.stabilization, STABILIZATIONS)
        changed: dict[str, Any] = {"method": self._method()}
        self._check_for(problem, changed["method"])
        unlimited = self.time_limit is None or self.time_limit == float("inf")
        changed["time_limit"] = None if unlimited else number(self.time_limit, "time_limit")
        changed["gap"] = number(self.gap or 0, "gap")
        changed["threads"] = whole(1 if self.threads is None else self.threads, "threads", 1)
        changed["seed"] = whole(self.seed or 0, "seed")
        if self.stabilization_steps is not None:
            if self.stabilization not in (None, "stepwise"):
                raise InputError("stabilization_steps applies only to stabilization 'stepwise'")
            steps = whole(self.stabilization_steps, "stabilization_steps", 1)
            changed |= {"stabilization": "stepwise", "stabilization_steps": min(steps, 10_000)}
        return dataclasses.replace(self, **changed)

    def _check_for(self, problem: str, method: str) -> None:
        if method not in METHODS_OF[problem]:
            own = ", ".join(METHODS_OF[problem])
            raise InputError(f"{method} does not solve {problem} problems; these do: {own}")
        for name, choices in (("formulation", FORMULATIONS), ("pricing", PRICINGS)):
            if getattr(self, name) is not None:
                _check_choice(name, getattr(self, name), choices)
                if problem != "survivable":
                    raise InputError(f"{name} does not apply to {problem} problems")
        if self.pricing is not None and self.formulation == "undirected":
            raise InputError("pricing applies only to the directed formulation")
        if self.stabilization == "prize" and problem != "survivable":
            raise InputError(f"stabilization 'prize' does not apply to {problem} problems")

    def _method(self) -> str:
        method = self.method
        for option, methods in _TAKEN_BY.items():
            if getattr(self, option) not in (None, False):
                method = methods[0] if method == "auto" else method
                if method not in methods:
                    raise InputError(f"{option} applies to {', '.join(methods)}, not to {method}")
        return method


def _check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"unknown {name} {shown(value)}; {suggestion(value, choices)}")
