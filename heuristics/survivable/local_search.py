"""The heuristics for survivable networks behind one object, which reports good designs."""

import functools

import numpy as np

from core.forests import join
from core.kernels.paths import voronoi
from core.survivable.problem import PLAIN, SurvivableProblem
from core.survivable.reduced import ReducedSurvivable
from heuristics.params import DesignParams
from heuristics.survivable import search
from heuristics.survivable.ears import add_ears
from heuristics.survivable.moves import new_workspace
from heuristics.vnd import descend
from instances.arrays import Flags, Floats, Ints, flags, ints

_TEMPERATURE = 0.15
_DIFFERENT, _FAVOUR, _HOTTER = 0.15, 0.8, 2.0


class LocalSearch:
    """Builds and improves a design. Effort is counted in work units of a few nanoseconds."""

    def __init__(self, reduced: ReducedSurvivable) -> None:
        self.reduced = reduced
        self._problem = reduced.problem
        self._workspace = new_workspace(reduced)
        self._optional = bool(np.isfinite(reduced.problem.prize).any())

    @property
    def work(self) -> int:
        """The effort spent so far."""
        return int(self._workspace.oracle.labels.work[0])

    @property
    def design(self) -> Flags:
        """The current design."""
        return self._workspace.kept.copy()

    @property
    def value(self) -> float:
        """The current design's cost, with its lost prizes."""
        return float(self._workspace.value[0])

    def mstah(self, noise: float = 0.0, hinted: Flags | None = None) -> None:
        """Run the minimum spanning tree augmentation heuristic of Leitner and Raidl (2008).

        A Steiner tree on the customers' distances is augmented for each redundant customer; then
        what does not pay is removed. `noise` perturbs the costs, and `hinted` edges are cheap.
        """
        self.augment_tree(noise, hinted)
        self.drop_customers()

    def augment_tree(self, noise: float = 0.0, hinted: Flags | None = None) -> None:
        """Serve every customer, as the first part of `mstah`."""
        problem, graph = self._problem, self._problem.graph
        factor = self.reduced.run.rng.uniform(1, 1 + noise, len(self.reduced.cost))
        weight = (
            graph.cost
            * (factor if hinted is None else np.where(hinted, 1e-6, factor))[problem.edge]
        )
        base, distance, via = voronoi(graph, np.append(problem.customer, problem.root), weight)
        order = np.argsort(distance[graph.tail] + weight + distance[graph.head], kind="stable")
        _, linked = join(len(base), base[graph.tail[order]], base[graph.head[order]])
        all_plain = problem._replace(reach=ints(len(problem.reach), PLAIN))
        self._complete(np.append(via[via >= 0], order[~linked]), forced=-1, problem=all_plain)
        searches = (problem.reach != PLAIN).sum() * len(weight)
        by_ears = searches > DesignParams.current().most_pair_searches
        if not by_ears:
            self._complete(self._arcs(self.design), weight, forced=len(problem.customer))
        if by_ears or self.value == np.inf:
            self._complete_by_ears(weight)
        if self.value == np.inf:  # The run was stopped, or a line ran out of labels.
            self.resume(~flags(len(self.reduced.cost)))
        self._offer()

    def drop_customers(self) -> None:
        """Remove the connections that do not pay."""
        if self._optional:
            descend([self._sweep(search.REMOVE_CUSTOMERS, 2**60)])
            self._offer()

    def follow(self, values: Floats) -> None:
        """Build anew with each edge the cheaper the more of it a fractional solution uses."""
        weight = (self.reduced.cost * (1.001 - values))[self._problem.edge]
        self._complete(
            ints(0),
            weight,
            forced=len(self._problem.customer) * int(self.reduced.run.rng.random() < 0.5),
        )
        self._offer()

    def resume(self, design: Flags) -> None:
        """Go on from a feasible design."""
        self._complete(self._arcs(design), forced=-1)

    def descend(self, work: int = 2**60) -> None:
        """Exchange key paths and connections, and remove and add customers, while any gains."""
        kinds = [search.KEY_PATH, search.CONNECTION]
        kinds += [search.REMOVE_CUSTOMERS, search.ADD_CUSTOMER] * self._optional
        descend([self._sweep(kind, self.work + work) for kind in kinds])
        self._offer()

    def anneal(self, work: int, values: Floats | None = None) -> None:
        """Anneal for so much work, and keep the best design met.

        Given a fractional solution, moves are made where the design differs from it, and their
        repairs favour its edges.
        """
        best, customers = self.design, len(self._problem.customer)
        temperature = _TEMPERATURE * min(1.0, (20 / customers) ** 0.5) * self.value / customers
        focus, problem, workspace = ints(0), self._problem, self._workspace
        if values is not None:
            graph, used = problem.graph, values[problem.edge]
            differs = np.abs(used - best[problem.edge]) > _DIFFERENT
            nodes = flags(len(graph.first_in), graph.head[differs])
            focus = np.flatnonzero(nodes[graph.head] & (best[problem.edge] | (used > _DIFFERENT)))
            workspace.price[:] = graph.cost * (1 - _FAVOUR * used)
            workspace.weight[:] = workspace.price * ~best[problem.edge]
            temperature *= _HOTTER
        search.work_on(problem, workspace, search.ANNEAL, focus, temperature, work, best)
        self.resume(best)
        self._offer()

    def _complete_by_ears(self, weight: Floats) -> None:
        problem, workspace = self._problem, self._workspace
        workspace.price[:], workspace.weight[:] = weight, weight * ~workspace.built[problem.edge]
        add_ears(problem, workspace, ints(len(problem.graph.first_in) - 1))
        self._complete(self._arcs(workspace.built), weight, forced=len(problem.customer))

    def _offer(self) -> None:
        self.reduced.offer(self._workspace.kept)

    def _arcs(self, design: Flags) -> Ints:
        return np.flatnonzero(design[self._problem.edge])

    def _sweep(self, kind: int, limit: int) -> functools.partial[bool]:
        return functools.partial(self._try_all, kind, limit)

    def _try_all(self, kind: int, limit: int) -> bool:
        on_customers = kind == search.ADD_CUSTOMER
        subjects = (
            np.arange(len(self._problem.customer))
            if on_customers
            else self._arcs(self._workspace.kept)
        )
        subjects = self.reduced.run.rng.permutation(subjects)
        return search.work_on(
            self._problem, self._workspace, kind, subjects, 0.0, limit - self.work, flags(0)
        )

    def _complete(
        self,
        arcs: Ints,
        weight: Floats | None = None,
        *,
        forced: int,
        problem: SurvivableProblem | None = None,
    ) -> None:
        """Start from these arcs and serve all at these weights; with `forced` -1, only trim."""
        workspace = self._workspace
        workspace.price[:] = workspace.weight[:] = (
            self._problem.graph.cost if weight is None else weight
        )
        search.work_on(
            problem or self._problem, workspace, search.COMPLETE, arcs, 0.0, forced, flags(0)
        )
        workspace.price[:] = self._problem.graph.cost
        workspace.weight[:] = workspace.price * ~workspace.kept[self._problem.edge]
