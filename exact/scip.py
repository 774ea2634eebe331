"""Branch-and-cut in SCIP: a program, plus directed cuts on some of its variables."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT
from pyscipopt.scip import Expr, ExprCons, Term

from core.run import Run, SolverError
from exact.cuts import CutFinder
from exact.program import Program
from exact.scip_interrupt import optimize
from instances.arrays import Flags, Floats, Ints

_CUTS_PER_ROUND = 200
_VIOLATION = 0.01
_WORK_PER_VARIABLE = 6
"""In one simplex iteration."""
_SETTINGS = {
    "misc/catchctrlc": False,
    "timing/clocktype": 2,
    # The cuts are not known in advance, so nothing may be concluded from their absence.
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    "presolving/maxrestarts": 0,
    "propagating/probing/maxprerounds": 0,
    "separating/maxstallroundsroot": 30,
}


@dataclass
class CutProgram:
    """What to solve, and whom to tell. `cut_variables` are those of the finder's arcs.

    Without `separate`, cuts are added only where a solution would otherwise be accepted.
    `limit` gives the objective value from which on solutions are of no interest. `on_work` is
    told of the effort since its last call, in units of a few nanoseconds.
    """

    program: Program
    finder: CutFinder
    cut_variables: Ints
    cuts: Sequence[Flags]
    limit: Callable[[], float]
    on_design: Callable[[Floats], object]
    on_bound: Callable[[float], object] = lambda _bound: None
    on_fraction: Callable[[Floats], object] = lambda _values: None
    on_work: Callable[[int], object] = lambda _work: None
    priority: Ints | None = None
    separate: bool = True
    most_nodes: int = -1


@dataclass
class Outcome:
    """If `finished`, `best` is the optimum, or `None` where nothing is below the limit."""

    finished: bool = False
    best: Floats | None = None
    bound: float = -math.inf
    cuts: list[Flags] = field(default_factory=list)


class _Cuts(pyscipopt.Conshdlr):
    """Also the place from which the run is watched: SCIP calls it at every node."""

    def __init__(self, cut_program: CutProgram, run: Run, variables: list[Any]) -> None:
        self.cut_program, self.run, self.variables = cut_program, run, variables
        self.on_arcs = [variables[index] for index in cut_program.cut_variables.tolist()]
        self.found: list[Flags] = []
        self.fault: BaseException | None = None
        self._solutions = self._iterations = 0

    def values(self, solution: Any, variables: list[Any]) -> Floats:
        if solution is None:
            return np.array([variable.getLPSol() for variable in variables])
        return np.array([self.model.getSolVal(solution, variable) for variable in variables])

    def _guarded(self, step: Callable[[], Any]) -> dict[str, Any]:
        """An exception cannot cross SCIP, so it is kept and raised after the solve.

        Its node is cut off unsolved, so no later bound may be reported.
        """
        if self.fault is not None:
            return {"result": SCIP_RESULT.CUTOFF}
        try:
            return {"result": step()}
        except Exception as fault:
            self.fault = fault
            self.model.interruptSolve()
            return {"result": SCIP_RESULT.CUTOFF}

    def _watch(self) -> None:
        model, cut_program = self.model, self.cut_program
        if model.getNBestSolsFound() > self._solutions:
            self._solutions = model.getNBestSolsFound()
            cut_program.on_design(self.values(model.getBestSol(), self.variables))
        if self.run.stopped:  # An LP may have been cut short.
            model.interruptSolve()
            return
        cut_program.on_bound(min(model.getDualbound(), model.getPrimalbound(), model.getObjlimit()))
        if model.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
            before, self._iterations = self._iterations, model.getNLPIterations()
            cut_program.on_work(
                (self._iterations - before) * _WORK_PER_VARIABLE * len(self.variables)
            )
        if cut_program.limit() < model.getObjlimit():
            model.setObjlimit(cut_program.limit())

    def _cut(self, otherwise: Any) -> Any:
        self._watch()
        if self.run.stopped:
            return SCIP_RESULT.CUTOFF
        model, finder = self.model, self.cut_program.finder
        cuts = finder.violated(
            self.values(None, self.on_arcs), _VIOLATION, _CUTS_PER_ROUND, self.run.rng
        )
        self.found += cuts
        self.run.statistics["cuts"] += len(cuts)
        for inside in cuts:
            row = model.createEmptyRowUnspec(lhs=1.0, rhs=None, local=False)
            model.cacheRowExtensions(row)
            for arc in finder.entering(inside).tolist():
                model.addVarToRow(row, self.on_arcs[arc], 1.0)
            model.flushRowExtensions(row)
            infeasible = model.addCut(row, forcecut=True)
            model.addPoolCut(row)
            model.releaseRow(row)
            if infeasible:
                return SCIP_RESULT.CUTOFF
        if not cuts:
            self.cut_program.on_fraction(self.values(None, self.variables))
        return SCIP_RESULT.SEPARATED if cuts else otherwise

    def _judge(self, solution: Any) -> Any:
        values = np.array([self.model.getSolVal(solution, variable) for variable in self.on_arcs])
        violated = self.cut_program.finder.violated(values, _VIOLATION, 1, self.run.rng)
        return SCIP_RESULT.INFEASIBLE if violated else SCIP_RESULT.FEASIBLE

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        return self._guarded(lambda: self._cut(SCIP_RESULT.DIDNOTFIND))

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return self._guarded(lambda: self._cut(SCIP_RESULT.FEASIBLE))

    def consenfops(self, *_: Any) -> dict[str, Any]:
        feasible = self._judge(None) == SCIP_RESULT.FEASIBLE
        return {"result": SCIP_RESULT.FEASIBLE if feasible else SCIP_RESULT.SOLVELP}

    def conscheck(self, _constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        return {"result": self._judge(solution)}

    def consprop(self, *_: Any) -> dict[str, Any]:
        self._guarded(self._watch)
        return {"result": SCIP_RESULT.DIDNOTFIND}

    def conslock(self, _constraint: Any, kind: Any, down: int, up: int) -> None:
        for variable in self.on_arcs:
            self.model.addVarLocksType(variable, kind, down, up)


def _load(model: Any, cut_program: CutProgram, run: Run) -> list[Any] | None:
    """Put the program and the first cuts into SCIP; `None` if the run is stopped meanwhile."""
    program, matrix = cut_program.program, cut_program.program.matrix
    columns = zip(
        program.cost.tolist(), program.upper.tolist(), program.integer.tolist(), strict=True
    )
    variables = []
    for cost, upper, integer in columns:
        variables.append(model.addVar(vtype="B" if integer else "C", ub=upper, obj=cost))
        if run.stopped:
            return None
    terms = [Term(variable) for variable in variables]
    first, index, data = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    limits = zip(
        program.row_lower.clip(-1e20).tolist(),
        program.row_upper.clip(None, 1e20).tolist(),
        strict=True,
    )
    for row, (lower, upper) in enumerate(limits):
        entries = {terms[index[at]]: data[at] for at in range(first[row], first[row + 1])}
        model.addCons(ExprCons(Expr(entries), lower, upper))
        if run.stopped:
            return None
    for inside in cut_program.cuts:
        if run.stopped:
            return None
        entering = cut_program.cut_variables[cut_program.finder.entering(inside)].tolist()
        cut = ExprCons(Expr({terms[at]: 1.0 for at in entering}), lhs=1.0)
        model.addCons(
            cut, check=False, enforce=False, propagate=False, dynamic=True, removable=True
        )
    for at in () if cut_program.priority is None else cut_program.priority.tolist():
        model.chgVarBranchPriority(variables[at], 1)
    return variables


def solve(cut_program: CutProgram, run: Run) -> Outcome:
    """Solve a program, or as much of it as the run has time for."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    model.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
    model.setParams(_SETTINGS | {"limits/nodes": cut_program.most_nodes})
    variables = _load(model, cut_program, run)
    if variables is None:
        return Outcome()
    handler = _Cuts(cut_program, run, variables)
    ranks = {"sepapriority": 10, "enfopriority": -2_000_000, "chckpriority": -2_000_000}
    frequency = 1 if cut_program.separate else -1
    model.includeConshdlr(
        handler, "cuts", "", sepafreq=frequency, propfreq=1, needscons=False, **ranks
    )
    model.setObjlimit(cut_program.limit())
    try:
        optimize(model, run)
    except Exception as error:  # PySCIPOpt raises SCIP's return codes as plain exceptions.
        raise handler.fault or SolverError(f"SCIP could not solve the model: {error}") from error
    if handler.fault is not None:
        raise handler.fault
    run.statistics["nodes"] += model.getNNodes()
    status = model.getStatus()
    if status not in ("optimal", "infeasible", "userinterrupt", "timelimit", "nodelimit"):
        raise SolverError(f"SCIP could not solve the model: {status}")
    outcome = Outcome(cuts=handler.found)
    if not run.stopped:  # Else nodes may have been dropped unsolved.
        outcome.finished = status in ("optimal", "infeasible")
        outcome.bound = min(model.getDualbound(), model.getObjlimit())
    if status == "timelimit":
        run.halt()
    if model.getNSols() and status != "infeasible":
        outcome.best = handler.values(model.getBestSol(), variables)
        cut_program.on_design(outcome.best)
    model.free()
    return outcome
