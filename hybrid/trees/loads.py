"""Trees with loads: the load-indexed bound and its search, in turns with the heuristics."""

import functools
import math
from collections.abc import Callable

from core.trees.loads import LoadGraph, load_graph
from exact.search import TreeSearch
from exact.trees.load_search import LoadSearch
from exact.trees.load_windows import Windows
from hybrid.common import enter_method, gap_of
from hybrid.threads import SearchWorker, WorkerThreads
from hybrid.trees.load_designs import LoadDesigns
from hybrid.trees.pipeline import MethodCall
from instances.arrays import Floats, Ints
from instances.errors import InputError, TooLargeError
from preprocessing.trees.load_bounding import LoadBounder, LoadRegion

_ROUNDS, _COARSE_ROUNDS, _ROOT_WORK, _QUICK_WORK = 40, 10, 3_000_000_000, 400_000_000
_TRIAL_WORK = 300_000_000
_FOLLOW_SHARE, _ROOT_SHARE = 0.3, 0.6


class _Solver:
    """One thread's search and heuristics. `root` holds all designs within the cutoff."""

    def __init__(self, graph: LoadGraph, designs: LoadDesigns) -> None:
        self._reduced, self.designs = designs.reduced, designs
        self._use(LoadBounder(designs.reduced, graph))
        self.root: LoadRegion | None = None
        self._followed = self._annealed = self._searched_at_gain = 0
        self._value = math.inf

    def _use(self, bounder: LoadBounder) -> None:
        self.search = LoadSearch(bounder, self._follow)
        self._window_bounder = LoadBounder(self._reduced, bounder.graph)
        self._windows = Windows(self._window_bounder)

    @property
    def work(self) -> int:
        return self.search.bounder.work + self._followed + self._improved

    @property
    def _improved(self) -> int:
        return self._annealed + self._window_bounder.work

    def _follow(self, links: Ints, values: Floats) -> None:
        if self._followed <= _FOLLOW_SHARE * self.search.bounder.work:
            before = self.designs.work
            self.designs.follow(links, values)
            self._followed += self.designs.work - before

    def _report(self, bound: float) -> None:
        """Record a bound of the root. A long wait for it is shared with the annealing."""
        self._reduced.prove(bound)
        due = _ROOT_SHARE * self.search.bounder.work - self.designs.effort
        while self._annealed < due and not self._reduced.run.stopped:
            self._anneal()

    def _anneal(self) -> None:
        before = self.designs.work
        self.designs.improve()
        self._annealed += self.designs.work - before + 100_000

    def bound_root(self, work: int) -> None:
        reduced, graph = self._reduced, self.search.bounder.graph
        size = f"{len(graph.copies.arc):,} copies of arcs, by {graph.levels - 1} loads"
        reduced.run.enter("load-indexed bound", f"loads bind, and there are {size}")
        region = self.search.bounder.whole_region()
        if graph.is_exact:
            self.root = self.search.bound_root(region, _ROUNDS, work, self._report)
            return
        self.root = self.search.bound_root(region, _COARSE_ROUNDS, work // 2, self._report)
        if self.root is None or reduced.run.stopped:
            return
        bounder, region = self.search.bounder.refined(self.root)
        self._use(bounder)
        self.root = self.search.bound_root(region, _ROUNDS, work - bounder.work, self._report)

    def improve(self) -> None:
        """Anneal or solve a window, whichever has had less work."""
        if (
            self.root is None
            or self._reduced.incumbent is None
            or self._annealed <= self._window_bounder.work
        ):
            self._anneal()
        else:
            self._windows.reoptimise(self.root)
            self._window_bounder.work += 100_000

    def run(self, tree: TreeSearch[LoadRegion], work: int) -> bool:
        """Search and improve in turns; tell whether there is more to do.

        The heuristics get as much work as the search, and less the longer they have found nothing.
        """
        run, limit, bounder = self._reduced.run, self.work + work, self.search.bounder
        while self.work < limit:
            if run.value < self._value:
                self._value, self._searched_at_gain = run.value, bounder.work
            share = max(
                0.3, 1.2 * (self._searched_at_gain + _TRIAL_WORK) / (bounder.work + _TRIAL_WORK)
            )
            if self._improved < share * bounder.work and not run.stopped:
                run.enter("improving", "a better design lets the search fix more")
                self.improve()
                continue
            run.enter("branch-and-cut", f"the load-indexed bound left {gap_of(run)} at the root")
            if not tree.step():
                return False
        return True


def _worker(call: MethodCall, final_graph: Callable[[], LoadGraph]) -> SearchWorker:
    """The graph is asked for with the first node, as bounding the root may replace it."""
    designs = LoadDesigns(call)
    search = functools.cache(lambda: _Solver(final_graph(), designs).search)
    return SearchWorker(
        lambda _guide: None, designs.improve, lambda region, known: search().expand(region, known)
    )


def _solve(call: MethodCall, graph: LoadGraph, designs: LoadDesigns, *, patient: bool) -> None:
    """Search to the end or, unless `patient`, while each trial closes a fair part of the gap."""
    reduced, solver = call.reduced, _Solver(graph, designs)
    new_worker = functools.partial(_worker, call, lambda: solver.search.bounder.graph)
    with WorkerThreads(reduced.run, call.options.threads, new_worker) as workers:
        solver.bound_root(_ROOT_WORK if patient else _QUICK_WORK)
        if solver.root is None or reduced.run.stopped:
            return
        workers.search = tree = solver.search.tree(solver.root)
        gap = reduced.cutoff - solver.root.bound
        while solver.run(tree, min(_TRIAL_WORK, 20 * designs.effort + 30_000_000)):
            before, gap = gap, reduced.cutoff - tree.bound
            if not patient and gap > 0.7 * before:
                return


def load_indexed(call: MethodCall) -> None:
    """Run branch-and-cut on the load-indexed model as a method of its own."""
    if not len(call.reduced.problem.sides.capacity):
        cause = (
            "load-indexed needs demands, and capacities, supplies or cables that they can exceed"
        )
        raise InputError(f"{call.network.instance.source}: {cause}; use auto")
    graph, designs = load_graph(call.reduced.problem), LoadDesigns(call)
    designs.first()
    enter_method(call.reduced.run, call.options)
    _solve(call, graph, designs, patient=True)


def settles_loads(call: MethodCall) -> bool:
    """Begin `auto` or `quick` on a problem with capacities; tell if there is nothing to add.

    The load-indexed bound sees neither path limits nor, but for its cuts, whether nodes without
    demand are connected. With those the dual ascent and the LP take over when it stalls.
    """
    reduced, designs = call.reduced, LoadDesigns(call)
    designs.first()
    try:
        graph = load_graph(reduced.problem)
    except TooLargeError:
        for _ in range(4 * (designs.partition is not None)):
            designs.improve()
        return reduced.run.stopped
    problem = reduced.problem
    customers = graph.required | (problem.sides.demand > 0)
    limits_paths = problem.deadline.any() or len(problem.sides.hops)
    suits = customers[graph.copies.head].all() and not limits_paths
    if call.options.method == "auto":
        _solve(call, graph, designs, patient=bool(suits))
        return reduced.run.stopped
    solver = _Solver(graph, designs)
    solver.bound_root(_QUICK_WORK)
    if solver.root is not None:
        solver.run(solver.search.tree(solver.root), min(_QUICK_WORK, 12 * designs.effort))
    return reduced.run.stopped or bool(suits and reduced.run.edges is not None)
