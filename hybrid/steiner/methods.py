"""`auto` on a network without limits, and the method `dijkstra-steiner`."""

import functools
import math
import time

from core.run import Bound, ImpreciseError
from core.steiner.graph import ends_of
from core.steiner.state import SteinerState
from exact.steiner.dijkstra_steiner import MOST_LABELS, MOST_TERMINALS
from heuristics.trees.local_search import LocalSearch
from hybrid.steiner.cases import IntegerSteiner
from hybrid.steiner.designs import Designs
from hybrid.steiner.dynamic_program import DynamicProgram, is_small_enough, terminals_of
from hybrid.steiner.reducer import Reducer, without_bounds
from hybrid.steiner.solver import Solver
from hybrid.threads import SearchWorker, WorkerThreads
from hybrid.trees.pipeline import MethodCall
from hybrid.trees.start import first_design
from instances.arrays import flags, ints
from instances.errors import InputError, TooLargeError
from preprocessing.steiner.reduction import Changes, Reduction, unreduced
from preprocessing.steiner.rounds import MEDIUM
from preprocessing.trees.network import is_plain

_MOST_ROOTS = 24
_SLICE = 100_000_000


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


def solve_plain(call: MethodCall) -> None:
    """Work on the case with the least bound until all are closed or the run is stopped.

    The run is left open if the cases are too many, or if rounding costs took too many digits.
    """
    reduced, run = call.reduced, call.reduced.run
    problem = IntegerSteiner(call.network, reduced)
    if (cases := problem.cases(_MOST_ROOTS)) is None:
        return
    start = None
    if reduced.incumbent is not None:
        edges = reduced.edge[reduced.incumbent]
        start = flags(len(problem.graph.prize), ends_of(problem.graph, edges[edges >= 0]))
    solvers = [
        Solver(case, state, functools.partial(problem.offer, root), start, rivals=len(cases))
        for (root, case), state in zip(cases, _states(problem, call, len(cases)), strict=True)
    ]

    def lowest() -> Solver | None:
        unfinished = (solver for solver in solvers if not solver.state.over)
        return min(unfinished, key=lambda solver: solver.state.bound, default=None)

    def assist() -> None:
        if (solver := lowest()) is None or not solver.assist():
            time.sleep(0.002)

    worker = SearchWorker(lambda _guide: None, assist, lambda _node, bound: (bound, ()))
    with WorkerThreads(run, call.options.threads, lambda: worker):
        while (solver := lowest()) is not None:
            solver.step()
    for solver in solvers[:1]:
        solver.state.on_bound()


def dijkstra_steiner(call: MethodCall) -> None:
    """Reduce, and solve what is left by the dynamic programme."""
    network, run = call.network, call.reduced.run
    if not is_plain(network):
        name = f"{network.instance.source}: dijkstra-steiner"
        raise InputError(f"{name} takes no limit on paths, loads, degrees or sums; use auto")
    first_design(call, LocalSearch(call.reduced))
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
    programme = DynamicProgram(core, reducer.best_root(core), state, designs)
    while not state.over:
        if programme.exhausted:
            raise TooLargeError(f"it would need more than {MOST_LABELS:,} labels; use auto")
        programme.step(_SLICE)
