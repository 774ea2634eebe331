"""The strategy for a network without limits, and the method `dijkstra-steiner`."""

import functools
import math

from core.run import Bound, ImpreciseError
from core.steiner.graph import ends_of
from core.steiner.state import SteinerState
from exact.steiner.dijkstra_steiner import MOST_TERMINALS
from hybrid.steiner.cases import IntegerSteiner
from hybrid.steiner.designs import Designs
from hybrid.steiner.dynamic_program import DynamicProgram, is_small_enough, terminals_of
from hybrid.steiner.reducer import Reducer, without_bounds
from hybrid.steiner.solver import Solver
from hybrid.strategy import Assistant, Strategy, WorkLimit
from hybrid.trees.first_design import first_design
from hybrid.trees.pipeline import MethodCall
from instances.arrays import flags, ints
from instances.errors import InputError, TooLargeError
from preprocessing.steiner.reduction import Changes, Reduction, unreduced
from preprocessing.steiner.rounds import MEDIUM
from relaxations.steiner_ascent import SUPPORT, SteinerParams

_MOST_ROOTS = 24
_SLICE = 100_000_000
_FINER_UNITS = 4
"""So many units of this solver's work take as long as one of the other strategies'."""


def _states(problem: IntegerSteiner, call: MethodCall, count: int) -> list[SteinerState]:
    """Return a state for each case. The least of their bounds is passed on to the run."""
    states = [
        SteinerState(call.reduced.run, problem.tolerance, problem.cutoff) for _ in range(count)
    ]

    def report() -> None:
        none_left = Bound(math.inf, "dual ascent")
        problem.prove(min((x.best_bound for x in states), key=lambda x: x.value, default=none_left))

    for state in states:
        state.on_bound = report
    report()
    return states


class _Cases(Strategy):
    """Works on the case with the least bound, until all are closed.

    That leaves the run open if rounding the costs took too many digits.
    """

    def __init__(self, solvers: list[Solver]) -> None:
        self._solvers = solvers

    @property
    def work(self) -> int:
        return sum(solver.state.work for solver in self._solvers) // _FINER_UNITS

    def step(self) -> bool:
        if (solver := self._lowest()) is not None:
            solver.step()
        for first in self._solvers[:1]:  # A better design may have closed a case.
            first.state.on_bound()
        return solver is not None

    def assistant(self) -> Assistant:
        return lambda: (solver := self._lowest()) is not None and solver.assist()

    def _lowest(self) -> Solver | None:
        unfinished = (solver for solver in self._solvers if not solver.state.over)
        return min(unfinished, key=lambda solver: solver.state.bound, default=None)


def search(call: MethodCall, _limit: WorkLimit) -> Strategy | None:
    """Solve by reductions and the methods for plain Steiner trees, if the cases are few."""
    if call.options.no_reductions or not SUPPORT.supports(call.network.features):
        return None
    reduced, start = call.reduced, None
    problem = IntegerSteiner(call.network, reduced)
    if (cases := problem.cases(_MOST_ROOTS)) is None:
        return None
    if reduced.incumbent is not None:
        edges = reduced.edge[reduced.incumbent]
        start = flags(len(problem.graph.prize), ends_of(problem.graph, edges[edges >= 0]))
    solvers = [
        Solver(case, state, functools.partial(problem.offer, root), start, cases=len(cases))
        for (root, case), state in zip(cases, _states(problem, call, len(cases)), strict=True)
    ]
    return _Cases(solvers)


def dijkstra_steiner(call: MethodCall) -> None:
    """Reduce, and solve what is left by the dynamic program."""
    network, run = call.network, call.reduced.run
    if not SUPPORT.supports(network.features):
        name = f"{network.instance.source}: dijkstra-steiner"
        raise InputError(f"{name} takes no limit on paths, loads, degrees or sums; use auto")
    first_design(call)
    run.enter("dijkstra-steiner", "it was asked for")
    problem = IntegerSteiner(network, call.reduced)
    cases = problem.cases(MOST_TERMINALS)
    if run.stopped:
        return
    if cases is None:
        raise TooLargeError("it would have to try too many roots or sources; use auto")
    for (root, case), state in zip(cases, _states(problem, call, len(cases)), strict=True):
        base: Reduction | None = case.changed(Changes(flags(case.size)), tests=False)
        if not call.options.no_reductions:
            base = without_bounds(case, state)
        if base is None:
            state.prove(math.inf, "reductions")
        elif not run.stopped:
            designs = Designs(base, state, functools.partial(problem.offer, root), None)
            _label(call, unreduced(base.graph, base.offset), state, designs)
    if not run.stopped:
        raise ImpreciseError("the costs differ too much in size for one scale")


def _label(call: MethodCall, core: Reduction, state: SteinerState, designs: Designs) -> None:
    reducer, size = Reducer(state, designs), math.inf
    designs.construct(core)
    while not call.options.no_reductions and 0 < core.size < 0.9 * size and not state.over:
        size = core.size
        if (left := reducer.round(core, MEDIUM, at_root=True).left) is None:
            state.prove(math.inf, "reductions")
            return
        core = left
    if terminals_of(core) == 1:
        designs.offer(core, ints(0), 0)
        state.prove(math.inf, "reductions")
    if state.over:
        return
    if not is_small_enough(core):
        left_over = f"{terminals_of(core):,} terminals on {len(core.node):,} nodes are left"
        raise TooLargeError(f"it takes at most {MOST_TERMINALS} terminals; {left_over}")
    program = DynamicProgram(core, reducer.best_root(core), state, designs)
    while not state.over:
        if program.exhausted:
            most = SteinerParams.current().most_labels
            raise TooLargeError(f"it would need more than {most:,} labels; use auto")
        program.step(_SLICE)
