"""What a run has found, checked on the user's graph and stated in the user's units."""

import contextlib
from collections.abc import Callable, Iterable
from typing import Any

from core import garbage
from core.run import Run, gap_between
from hybrid.options import WITHOUT_BOUND, Options
from hybrid.problems import PROBLEMS
from instances.arrays import Ints
from instances.checker import DesignError, Facts, check_design
from instances.instance import Instance
from instances.values import plain
from preprocessing.decisions import without_excluded

_NO_DESIGN = {
    "time_limit": "the time limit was reached before a design was found",
    "interrupt": "the run was interrupted before a design was found",
    "callback": "the callback stopped the run before a design was found",
    "fault": "a fault ended the run before a design was found",
    None: "this method found no design; 'auto' finds one or proves that there is none",
}


def checked(instance: Instance, design: Callable[[], Ints]) -> tuple[list[int], Facts]:
    """Return a solver's design and its facts. One that the checker refuses is a fault."""
    edges = [edge for edge in design().tolist() if edge < len(instance.u)]
    try:
        return edges, check_design(instance, edges)
    except DesignError as error:
        raise RuntimeError(f"the checker refused the solver's design: {error}") from error


def edge_records(instance: Instance, edges: list[int]) -> list[dict[str, Any]]:
    """Return edges as results list them."""
    ids, u, v = instance.ids, instance.u, instance.v
    return [{"index": edge, "u": ids[u[edge]], "v": ids[v[edge]]} for edge in edges]


@garbage.uncollected()
def findings(instance: Instance, options: Options, run: Run, stopped: str | None) -> dict[str, Any]:
    """Return the fields of the result."""
    value, proven, design = run.current()
    closed = proven >= value
    if design is None and closed:
        found = PROBLEMS[instance.problem].diagnose(without_excluded(instance))
        if not found.get("message"):
            found["message"] = "a forced edge cannot be connected to the root"
        return {"status": "infeasible", **found}
    in_users_terms = run.begun or instance.objective != "prize"
    has_bound = options.method not in WITHOUT_BOUND and in_users_terms
    bound = plain(run.scale.objective(proven)) if has_bound else None
    # No bound of a relaxation exceeds its LP, so one that meets a design is the LP's value.
    relaxed = value if closed and options.relaxation else run.relaxation
    fields: dict[str, Any] = {"bound": bound, "stopped": None if closed else stopped}
    if relaxed is not None:
        fields["relaxation"] = plain(float(f"{run.scale.objective(relaxed):.9g}"))
    if design is None:
        return fields | {"status": "unknown", "message": _NO_DESIGN[stopped]}
    edges, facts = checked(instance, design)
    objective = plain(facts.objective)
    if run.scale.value(facts.objective) > value + 1e-9 * max(value, run.scale.total or 0.0):
        raise RuntimeError(f"the solver misjudged its design, whose objective is {objective}")
    if closed or bound is not None:
        weaker = max if instance.objective == "prize" else min
        fields["bound"] = objective if closed or bound is None else weaker(bound, objective)
        fields["gap"] = gap_between(objective, fields["bound"])
        if not closed and stopped is None and fields["gap"] <= options.gap:
            fields["stopped"] = "gap"
    return (
        fields | {"status": "optimal" if closed else "feasible"} | _design(instance, edges, facts)
    )


def findings_after_fault(
    instance: Instance, designs: Iterable[Callable[[], Ints]]
) -> dict[str, Any]:
    """Return the fields for the best of these designs that the checker accepts.

    They have no bound and no proof: nothing can check those, and the fault may have spoilt them.
    """
    sound = []
    for design in designs:
        with contextlib.suppress(Exception):
            sound.append(checked(instance, design))
    if not sound:
        return {"status": "unknown", "stopped": "fault", "message": _NO_DESIGN["fault"]}
    best = max if instance.objective == "prize" else min
    edges, facts = best(sound, key=lambda found: found[1].objective)
    return {"status": "feasible", "stopped": "fault"} | _design(instance, edges, facts)


def _design(instance: Instance, edges: list[int], facts: Facts) -> dict[str, Any]:
    return {
        "objective": plain(facts.objective),
        "edges": edge_records(instance, edges),
        "nodes": [instance.ids[node] for node in facts.nodes],
        "cost": plain(facts.cost),
        "prize": plain(facts.prize),
        "customers": facts.customers,
        "loads": None if facts.loads is None else list(map(plain, facts.loads)),
        "cables": facts.cables,
        "traffic": None if facts.traffic is None else list(map(plain, facts.traffic)),
    }
