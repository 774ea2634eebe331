"""The tree heuristics behind one object, which keeps the current tree and reports good ones."""

import functools

import numpy as np

from core.kernels.jit import kernel
from core.kernels.paths import fastest
from core.trees.problem import TreeProblem, entry_arcs, proxies
from core.trees.reduced import ReducedTree
from heuristics.trees import neighbourhoods
from heuristics.trees.annealing import anneal
from heuristics.trees.construction import attach
from heuristics.trees.knapsack import best_subtree
from heuristics.trees.neighbourhoods import sweep
from heuristics.trees.path_trees import feasible_path_tree, problems_near
from heuristics.trees.repair import AS_PAYS, SERVE, Workspace, new_workspace
from heuristics.trees.tree import design_of, load
from heuristics.vnd import descend
from instances.arrays import Floats, Ints, flags, ints

_ANNEAL = -1
_ENTRANCE_PENALTY = 4
_REPAIR_ROUNDS = 12
_STRICTER, _LOCAL_REPAIR_WORK = (4, 16, 256), 500_000
_REPAIR_WORK_PER_PAIR = 20_000
_LEAST_TEMPERATURE, _TEMPERATURE, _TEMPERATURE_UNDER_LIMIT = 0.1, 0.25, 0.5


@kernel
def _construct(
    problem: TreeProblem,
    workspace: Workspace,
    nodes: Ints,
    arcs: Ints,
    fastest_arc: Ints,
    weight: Floats,
    choice: int,
) -> None:
    load(problem, workspace.tree, arcs)
    attach(problem, workspace, weight, nodes, fastest_arc, choice)


@kernel
def _apply_operation(
    problem: TreeProblem,
    workspace: Workspace,
    operation: int,
    nodes: Ints,
    best: Ints,
    temperature: float,
    amount: int,
) -> bool:
    """One entry for all moves, so that the code they share is compiled only once."""
    if operation == _ANNEAL:
        return anneal(problem, workspace, nodes, temperature, amount, best)
    return sweep(problem, workspace, operation, nodes, amount)


class LocalSearch:
    """Builds and improves a tree for a reduced problem, or for a restriction of it.

    Side limits are penalised while it works; only trees that keep them can become the incumbent.
    Effort is counted in work units of a few nanoseconds, so that it does not depend on the clock.
    With `constructs_only` it makes no moves, and their kernel is not compiled.
    """

    def __init__(self, reduced: ReducedTree) -> None:
        self.reduced, self.problem, cost = reduced, reduced.problem, reduced.problem.graph.cost
        self._is_entrance, self._entrance_penalty = flags(len(cost), reduced.entrances), 0.0
        self._typical = float(np.median(cost[cost > 0])) if cost.any() else 1.0
        self._workspace = new_workspace(reduced.problem, reduced.run, self._typical)
        self._optional = len(proxies(reduced.problem)) > 0
        self._knapsacks = np.flatnonzero(
            (reduced.problem.sides.rows.base_share > 0) & self._optional
        )
        self.feasible = self.constructs_only = False

    @property
    def work(self) -> int:
        """The effort spent so far."""
        return int(self._workspace.labels.work[0])

    @property
    def prices(self) -> Floats:
        """What the search now charges per unit of each row: a first guess at their multipliers."""
        return self._workspace.tree.penalties.price[:-2].copy()

    @property
    def design(self) -> Ints:
        """The current tree, by its arcs' origins."""
        return self.problem.graph.origin[design_of(self._workspace.tree)]

    def build(
        self,
        problem: TreeProblem | None = None,
        weight: Floats | None = None,
        *,
        serve_all: bool = False,
        far_first: bool = False,
    ) -> None:
        """Attach the terminals by lightest paths, in random order or by least slack."""
        self.problem = problem = self._with_entrance_penalty(problem or self.reduced.problem)
        order = self.reduced.run.rng.permutation(np.flatnonzero(problem.terminal))
        if far_first:
            order = order[np.argsort((problem.deadline - problem.earliest)[order], kind="stable")]
        if len(self.reduced.entrances):
            # The last terminal brings in an entrance, without which nobody would be served.
            order = np.append(len(problem.terminal) - 1, order)
        if weight is not None and self._entrance_penalty:
            weight = weight + self._entrance_penalty * self._is_entrance[problem.graph.origin]
        self._attach(ints(0), order, weight, SERVE if serve_all else AS_PAYS)
        self._offer()

    def build_quickly(self) -> None:
        """Serve everybody without measuring loads and depths, which takes a pass per terminal.

        If that breaks a limit, or was stopped, fall back on a shortest-path tree and build near it.
        """
        reduced, run = self.reduced, self.reduced.run
        self._build_unmeasured(reduced.problem)
        if (run.stopped or not self.feasible) and (tree := feasible_path_tree(reduced)):
            for problem in () if run.stopped else problems_near(reduced.problem, tree):
                self._build_unmeasured(problem)
                if self.feasible or run.stopped:
                    break
        self.resume(reduced.incumbent)
        self.feasible = reduced.incumbent is not None

    def _build_unmeasured(self, problem: TreeProblem) -> None:
        sides = problem.sides._replace(capacity=np.zeros(0), hops=ints(0))
        self._workspace.tree.penalties.ending[:] = 0.0
        self.build(problem._replace(sides=sides), serve_all=True, far_first=True)
        if not self.reduced.run.stopped:
            self.choose_customers()

    def choose_customers(self) -> None:
        """Keep the best part of the tree under a budget or quota, and else the part that pays."""
        if len(self._knapsacks):
            self._keep_best_subtree(design_of(self._workspace.tree))
        else:
            self.drop_customers()

    def enforce_limits(self) -> None:
        """Seek any tree that keeps the side limits, sooner than annealing a large one would.

        It is built again at ever higher penalties, and annealed where a degree limit is broken.
        Budgets and quotas keep their prices, which are the first guess at their multipliers.
        """
        run, penalties = self.reduced.run, self._workspace.tree.penalties
        usual, hard = penalties.price.copy(), np.append(penalties.rows.base_share == 0, [True] * 2)
        for factor in _STRICTER:
            if not self.feasible and not run.stopped:
                self.reselect()
            if self.feasible or run.stopped:
                return
            penalties.price[hard] = usual[hard] * factor
            self.build(far_first=True)
            for _ in range(_REPAIR_ROUNDS):
                if not self.feasible and not run.stopped and len(nodes := self._in_broken_rows()):
                    self.anneal(_LOCAL_REPAIR_WORK, around=nodes)
        if not self.feasible:
            penalties.price[:] = usual

    def _in_broken_rows(self) -> Ints:
        """Return the tails of the tree's arcs in the degree rows that it breaks."""
        penalties, graph = self._workspace.tree.penalties, self.reduced.problem.graph
        rows = penalties.rows
        broken = (penalties.activity > rows.limit) & (rows.base_share == 0)
        return graph.tail[np.intersect1d(entry_arcs(rows)[broken[rows.row]], self.design)]

    def resume(self, design: Ints | None = None) -> None:
        """Go on, in the whole reduced problem, from a design on time or else the current tree."""
        arcs = self.design if design is None else design
        self.problem = self._with_entrance_penalty(self.reduced.problem)
        self._load(arcs)

    def descend(self, work: int = 2**60) -> None:
        """Run the VND until no neighbourhood gains or the work is spent."""
        kinds = [neighbourhoods.KEY_PATH, neighbourhoods.KEY_VERTEX]
        kinds += [neighbourhoods.DROP_CUSTOMERS] * self._optional
        kinds += [neighbourhoods.STEINER_INSERTION, neighbourhoods.COMPONENT_RENEW]
        nodes = self.reduced.run.rng.permutation(len(self.problem.terminal))
        descend([functools.partial(self._apply, kind, nodes, self.work + work) for kind in kinds])
        self._offer()

    def drop_customers(self) -> None:
        """Cut off the branches that do not pay."""
        if self._optional:
            nodes = np.argsort(-self._workspace.tree.arrival, kind="stable")
            descend([functools.partial(self._apply, neighbourhoods.DROP_CUSTOMERS, nodes, 2**60)])
            self._offer()

    def reselect(self) -> None:
        """Under a budget or quota: serve everybody, and keep the part of that tree that is best."""
        problem, workspace, rng = self.problem, self._workspace, self.reduced.run.rng
        if not len(self._knapsacks):
            return
        design = design_of(workspace.tree)
        proxy = proxies(problem)
        skipped = proxy[problem.graph.tail[workspace.tree.in_arc[proxy]] == problem.root]
        kept = np.setdiff1d(design, workspace.tree.in_arc[skipped])
        order = rng.permutation(skipped)[: max(8, int(len(skipped) * rng.random()))]
        kept = np.append(kept, workspace.tree.in_arc[np.setdiff1d(skipped, order)])
        self._attach(kept, order, None, SERVE)
        self._keep_best_subtree(design)

    def _keep_best_subtree(self, otherwise: Ints) -> None:
        workspace, row = self._workspace, int(self.reduced.run.rng.choice(self._knapsacks))
        best, work = best_subtree(self.problem, workspace.tree, row)
        workspace.labels.work[0] += work + 100_000
        self._load(otherwise if best is None else best)
        self._offer()

    def anneal(
        self, work: int, temperature: float | None = None, *, around: Ints | None = None
    ) -> None:
        """Anneal, from `temperature` times the cost per terminal; keep the best tree.

        Regions are renewed `around` the given nodes, or else around all terminals.
        """
        terminals = np.flatnonzero(self.problem.terminal)
        best = ints(len(self.problem.terminal))
        if temperature is None:
            temperature = _TEMPERATURE_UNDER_LIMIT if self.problem.deadline.any() else _TEMPERATURE
            # A large tree gets few moves per terminal, too few to recover from a hot start.
            temperature = max(
                temperature * min(1.0, (100 / len(terminals)) ** 0.6), _LEAST_TEMPERATURE
            )
        absolute = temperature * self._cost_per_terminal()
        centres = terminals if around is None else around
        if self._apply(_ANNEAL, centres, work, absolute, best):
            self._load(best[best >= 0])
            self._offer()

    def improve(self, work: int, temperature: float | None = None) -> None:
        """Anneal. Under a budget or quota do so in rounds, reselecting customers after each."""
        if not len(self._knapsacks):
            self.anneal(work, temperature)
            return
        end, each = self.work + work, min(work, 1_000_000 + 5000 * int(self.problem.terminal.sum()))
        self.reselect()
        while self.work < end and not self.reduced.run.stopped:
            self.anneal(each, temperature or _TEMPERATURE)
            self.reselect()

    def repair(self, work: int) -> None:
        """If the tree breaks a side limit, anneal with ever more work until it does not.

        A small graph has few trees to try, and gets less than `work`.
        """
        work = min(
            work, _REPAIR_WORK_PER_PAIR * len(self.reduced.edge) * len(self.problem.terminal)
        )
        for attempt in range(_REPAIR_ROUNDS):
            if not self.feasible and not self.reduced.run.stopped:
                self.improve(work >> (_REPAIR_ROUNDS - attempt))

    def _with_entrance_penalty(self, problem: TreeProblem) -> TreeProblem:
        """Charge so much for an entrance that no good tree takes two.

        The penalty falls with the incumbent's cost, so that it never hides a gain on it.
        """
        reduced, graph = self.reduced, problem.graph
        if not len(reduced.entrances):
            return problem
        whole = reduced.problem.graph
        unserved = float(whole.cost[whole.tail == problem.root].sum())
        self._entrance_penalty = (
            _ENTRANCE_PENALTY * min(unserved, reduced.incumbent_cost, reduced.run.value)
            or self._typical
        )
        cost = np.where(self._is_entrance[graph.origin], self._entrance_penalty, graph.cost)
        return problem._replace(graph=graph._replace(cost=cost))

    def _cost_per_terminal(self) -> float:
        graph, penalties = self.problem.graph, self._workspace.tree.penalties
        design = design_of(self._workspace.tree)
        charged = (penalties.price[:-2] * penalties.rows.base_share) @ penalties.activity
        spent = graph.cost[design].sum() - self._entrance_penalty + charged
        return max(float(spent), 0.0) / max(int(self.problem.terminal.sum()), 1) or self._typical

    def _offer(self) -> None:
        self.feasible = self.reduced.offer(self.design, upsize=True)

    def _load(self, arcs: Ints) -> None:
        problem = self.problem
        _construct(problem, self._workspace, ints(0), arcs, ints(0), problem.graph.cost, AS_PAYS)

    def _attach(self, arcs: Ints, terminals: Ints, weight: Floats | None, choice: int) -> None:
        """Start from these arcs, and attach the terminals by weights that default to the costs."""
        problem = self.problem
        weight = problem.graph.cost if weight is None else weight
        _, fastest_arc = fastest(problem.graph, np.array([problem.root]))
        _construct(problem, self._workspace, terminals, arcs, fastest_arc, weight, choice)

    def _apply(
        self, kind: int, nodes: Ints, work: int, temperature: float = 0.0, best: Ints | None = None
    ) -> bool:
        best = ints(0) if best is None else best
        return not self.constructs_only and _apply_operation(
            self.problem, self._workspace, kind, nodes, best, temperature, work
        )
