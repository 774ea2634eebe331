"""Designs for a large sparse graph: built along a fractional solution, crossed with the best."""

import numpy as np

from core.trees.problem import TreeProblem, restricted
from heuristics.trees.crossover import crossover
from heuristics.trees.local_search import LocalSearch
from instances.arrays import Flags, Floats, Ints

_LEAST_USAGE, _NOISE = 0.02, 0.1
_WORK_PER_TERMINAL = 20_000
_TEMPERATURE = 0.15


class Recombination:
    """Of three turns, two build a new design and one anneals the incumbent."""

    def __init__(self, local_search: LocalSearch) -> None:
        self._local_search, self._reduced = local_search, local_search.reduced
        self._turns = self._work = 0

    @property
    def work(self) -> int:
        """The effort spent so far, with that of the local search."""
        return self._work + self._local_search.work

    def improve(self, usage: Floats) -> None:
        """Look for a better design, given how much a relaxation uses each arc."""
        reduced, local_search, rng = self._reduced, self._local_search, self._reduced.run.rng
        graph, usage = reduced.problem.graph, usage.clip(0, 1)
        work = _WORK_PER_TERMINAL * int(reduced.problem.terminal.sum())
        self._turns += 1
        self._work += 300_000 + 200 * len(usage)
        incumbent, power = reduced.incumbent, self._turns % 3
        if power or incumbent is None:
            support = self._support(usage > _LEAST_USAGE)
            weight = graph.cost * (1.001 - usage) ** power * rng.uniform(1, 1 + _NOISE, len(usage))
            local_search.build(support, weight[support.graph.origin], far_first=True)
            local_search.descend(2 * work)
            local_search.anneal(work, _TEMPERATURE)
            local_search.resume()
        else:
            local_search.resume(incumbent)
            local_search.anneal(2 * work, _TEMPERATURE)
        local_search.descend(2 * work)
        if incumbent is not None and not reduced.run.stopped:
            self._merge(incumbent, work)

    def _support(self, marked: Flags) -> TreeProblem:
        """Return the problem on the marked edges and the incumbent's."""
        problem, incumbent = self._reduced.problem, self._reduced.incumbent
        if incumbent is not None:
            marked[incumbent] = True
        marked |= (problem.graph.twin >= 0) & marked[problem.graph.twin]
        return restricted(problem, np.flatnonzero(marked)) or problem

    def _merge(self, incumbent: Ints, work: int) -> None:
        """Cross the current tree with the incumbent both ways, and descend from a new child."""
        problem, local_search = self._reduced.problem, self._local_search
        parents, stop = (incumbent, local_search.design), self._reduced.run.stop
        children = crossover(problem, *parents, stop), crossover(problem, *parents[::-1], stop)
        child = min(children, key=lambda arcs: problem.graph.cost[arcs].sum())
        if problem.graph.cost[child].sum() < self._reduced.incumbent_cost:
            local_search.resume(child)
            local_search.descend(work)
