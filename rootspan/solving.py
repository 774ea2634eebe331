"""`solve`: options in, a checked result out."""

import importlib
import math
import time
import warnings
from typing import Any

import numpy as np

from hybrid.options import WITHOUT_BOUND, Options
from instances.checker import DesignError, check_design
from instances.errors import InputError, InputWarning, TooLargeError, shown
from instances.instance import Instance
from instances.results import AnyResult, document_of, misfit
from instances.run import Run, WarmStart, gap_between
from instances.values import plain
from preprocessing.decisions import decided, without_excluded
from rootspan.progress import RecordedRun, announcing_compilation, display
from rootspan.result import Result
from rootspan.supervisor import supervise

_HOMES = {
    "tree": "hybrid.trees",
    "survivable": "hybrid.survivable",
    "communication": "hybrid.communication",
}
_NO_DESIGN = {
    "time_limit": "the time limit was reached before a design was found",
    "interrupt": "the run was interrupted before a design was found",
    None: "this method found no design; 'auto' finds one or proves that there is none",
}


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int = 1,
    seed: int = 0,
    warm_start: AnyResult | None = None,
    stabilization: str | None = None,
    stabilization_steps: int | None = None,
    relaxation: bool = False,
    no_fixing: bool = False,
    no_cuts: bool = False,
    no_reductions: bool = False,
    formulation: str | None = None,
    pricing: str | None = None,
    all_rows: bool = False,
    progress: bool = False,
    **settings: Any,
) -> Result:
    """Solve an instance. Every design has passed the independent checker.

    The run ends when the method does, after `time_limit` seconds, once the relative `gap` is
    reached, or on Ctrl-C, and returns the best design and bound so far. `warm_start` is an earlier
    result, its dictionary or its file. `progress` reports on standard error. Further keywords, such
    as `delay_bound`, override the instance's settings. docs/methods.md describes the other options.

    Raises `InputError` for bad options, or if the method cannot handle the instance.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve needs an instance from rootspan.read, not {shown(instance)}")
    limits = time_limit, gap, threads, seed
    switches = relaxation, no_fixing, no_cuts, no_reductions, formulation, pricing, all_rows
    tuning: tuple[Any, ...] = stabilization, stabilization_steps, *switches
    options = Options(method, *limits, *tuning)
    options = options.checked(instance.problem)
    instance = instance.replace(**settings) if settings else instance
    warm = None if warm_start is None else _warm_start(instance, warm_start)
    with announcing_compilation():
        pipeline = importlib.import_module(f"{_HOMES[instance.problem]}.pipeline")
        pipeline.load(options.method)
    run, start = RecordedRun(options.seed, options.gap), time.perf_counter()
    posed = decided(instance)
    run.deadline = start + (math.inf if options.time_limit is None else options.time_limit)
    try:
        with display(run, shown=progress) as show:
            stopped = supervise(lambda: pipeline.solve(posed, options, run, warm), run, show)
    except TooLargeError as error:
        raise InputError(f"{instance.source}: too large for {options.method}: {error}") from None
    fields = _findings(instance, options, run, stopped)
    statistics, timings = dict(sorted(run.statistics.items())), dict(run.timings)
    seconds = round(time.perf_counter() - start, 6)
    history = run.history(seconds, fields.get("objective"), fields.get("bound"))
    fields |= {"skipped": list(instance.skipped) or None, "instance": instance, "history": history}
    return Result(
        method=options.method, seconds=seconds, statistics=statistics, timings=timings, **fields
    )


def _warm_start(instance: Instance, earlier: AnyResult) -> WarmStart | None:
    document, source = document_of(earlier)
    listed = document.get("edges") or []
    if not listed and document.get("objective") is None:
        return None
    for edge in listed:
        if reason := misfit(instance, edge):
            raise InputError(f"{source}: not a design for {instance.source}: {reason}")
    edges = np.array(sorted(edge["index"] for edge in listed), dtype=np.int64)
    try:
        return WarmStart(edges, check_design(instance, edges.tolist()).objective)
    except DesignError as error:
        note = f"{source}: the warm start is not feasible, and serves only as a hint: {error}"
        warnings.warn(note, InputWarning, stacklevel=3)
        return WarmStart(edges[~instance.excluded[edges]], None)


def _findings(
    instance: Instance, options: Options, run: Run, stopped: str | None
) -> dict[str, Any]:
    """Check the run's design on the user's graph, and state everything in the user's units."""
    closed, proven, value, design = run.closed, run.bound, run.value, run.edges
    if design is None and closed:
        diagnose = importlib.import_module(f"{_HOMES[instance.problem]}.diagnosis").diagnose
        found = diagnose(without_excluded(instance))
        if not found.get("message"):
            found["message"] = "a forced edge cannot be connected to the root"
        return {"status": "infeasible", **found}
    in_users_terms = (run.scale.total is not None) == (instance.objective == "prize")
    has_bound = options.method not in WITHOUT_BOUND and in_users_terms
    bound = plain(run.scale.objective(proven)) if has_bound else None
    relaxed = value if closed and options.relaxation else run.relaxation
    fields: dict[str, Any] = {"bound": bound, "stopped": None if closed else stopped}
    if relaxed is not None:
        fields["relaxation"] = plain(float(f"{run.scale.objective(relaxed):.9g}"))
    if design is None:
        return fields | {"status": "unknown", "message": _NO_DESIGN[stopped]}
    edges = [edge for edge in design().tolist() if edge < len(instance.u)]
    try:
        facts = check_design(instance, edges)
    except DesignError as error:
        raise RuntimeError(f"the checker refused the solver's design: {error}") from error
    objective = plain(facts.objective)
    if run.scale.value(facts.objective) > value + 1e-9 * max(value, run.scale.total or 0.0):
        raise RuntimeError(f"the solver misjudged its design, whose objective is {objective}")
    if closed or bound is not None:
        weaker = max if instance.objective == "prize" else min
        fields["bound"] = objective if closed or bound is None else weaker(bound, objective)
        fields["gap"] = gap_between(objective, fields["bound"])
        if not closed and stopped is None and fields["gap"] <= options.gap:
            fields["stopped"] = "gap"
    ids, u, v = instance.ids, instance.u, instance.v
    return fields | {
        "status": "optimal" if closed else "feasible",
        "objective": objective,
        "edges": [{"index": edge, "u": ids[u[edge]], "v": ids[v[edge]]} for edge in edges],
        "nodes": [ids[node] for node in facts.nodes],
        "cost": plain(facts.cost),
        "prize": plain(facts.prize),
        "customers": facts.customers,
        "traffic": None if facts.traffic is None else list(map(plain, facts.traffic)),
    }
