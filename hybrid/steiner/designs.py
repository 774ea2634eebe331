"""The best designs of one Steiner problem, and the heuristics that add to them."""

from collections.abc import Callable

import numpy as np

from core.steiner.graph import FAR, Graph, anchors, distances, edges_within, ends_of, graph_of
from core.steiner.state import SteinerState
from heuristics.steiner.local_search import descend, perturbed
from heuristics.steiner.node_swaps import NodeSwaps, has_equal_costs
from heuristics.steiner.trees import Tree, guided_tree, spanned
from instances.arrays import Flags, Floats, Ints, flags, sums
from preprocessing.steiner.reduction import Reduction, unreduced
from relaxations.steiner_ascent.ascent import Ascent

Subsolver = Callable[[Graph, Flags | None, int, int], tuple[Ints | None, int, bool]]
"""Takes a graph, start nodes, a cutoff and a budget. Gives edges, a bound and if it ended."""
_POOL = 16
_BETWEEN_UNIONS = 6
_SWAP_WORK = 60_000_000


class Designs:
    """Keeps designs of `base.graph`. Those offered come from reductions of that graph.

    `on_design` gets each new best one, as marked edges of the graph that `base` was made from.
    """

    def __init__(
        self,
        base: Reduction,
        state: SteinerState,
        on_design: Callable[[Flags], None],
        subsolver: Subsolver | None,
    ) -> None:
        self._base, self._state, self._on_design = base, state, on_design
        self._graph, self._root = base.graph, int(anchors(base.graph)[0])
        self._subsolver, self._rng = subsolver, state.run.rng
        self._pool: list[Tree] = []
        self._steps, self._parents, self._least_entered = 0, 4, 0.1
        self._fractional: tuple[Reduction, Floats] | None = None
        self.has_equal_costs, self._fewest = has_equal_costs(base.graph), len(base.node)
        self._swaps: NodeSwaps | None = None

    def offer(self, reduction: Reduction, edges: Ints, cost: int) -> None:
        """Take a design of a reduced graph, at its cost there."""
        cost += reduction.offset
        if len(self._pool) < _POOL or cost <= self._pool[-1].cost + self._base.offset:
            everywhere = ~flags(len(self._graph.prize))
            tree = spanned(self._graph, self._root, everywhere, reduction.lifted(edges))
            if cost < self._state.best and reduction.size < self._base.size:
                tree = descend(self._graph, tree, self._state)
            self._keep(tree, cost)

    def _keep(self, tree: Tree, claimed: int = FAR) -> None:
        """Parts that were solved within the tolerance can make the `claimed` cost the lower."""
        state, cost = self._state, tree.cost + self._base.offset
        state.work += 100_000 + 30 * self._base.size
        if tree.cost == FAR:
            return
        with state.run.lock:
            if not self._pool or tree.cost < self._pool[0].cost:
                self._on_design(self._base.lifted(tree.edges))
            state.best = min(state.best, cost, claimed)
            others = [
                x for x in self._pool if x.cost != tree.cost or (x.inside != tree.inside).any()
            ]
            self._pool = sorted([tree, *others], key=lambda x: x.cost)[:_POOL]

    def build(self, reduction: Reduction, root: int, share: Floats, wanted: Flags) -> Tree:
        """Construct with the arcs at a share of their cost, descend, and offer the result."""
        graph = reduction.graph
        tree = descend(graph, guided_tree(graph, root, share, wanted), self._state)
        self._state.work += 150_000 + 150 * reduction.size
        if tree.cost < FAR:
            self.offer(reduction, tree.edges, tree.cost)
        return tree

    def follow_nodes(self, reduction: Reduction, inside: Flags | None = None) -> Tree:
        """Build along the marked nodes, by default those left of the best design."""
        graph = reduction.graph
        inside = (
            self._pool[0].inside[reduction.node] if inside is None else inside
        ) | graph.terminal
        share = np.where(edges_within(graph, inside), 0.01, 1.0).repeat(2)
        return self.build(reduction, self.any_root(graph), share, inside & (graph.prize > 0))

    def follow_ascent(self, reduction: Reduction, ascent: Ascent) -> Tree:
        """Build along the saturated arcs."""
        graph, arcs = reduction.graph, 2 * reduction.size
        share = np.where(ascent.reduced[:arcs] == 0, 0.05, 1.0)
        return self.build(reduction, ascent.rooted.root, share, self._reached(graph, ascent, True))

    def follow_values(self, reduction: Reduction, root: int, values: Floats) -> None:
        """Build along the arcs that an LP's optimum uses."""
        graph, used = reduction.graph, values[: 2 * reduction.size].clip(0, 1)
        entered = sums(graph.tail, used.reshape(-1, 2)[:, ::-1].ravel(), len(graph.prize))
        share = 1.001 - used.reshape(-1, 2).sum(axis=1).clip(0, 1).repeat(2)
        share = np.minimum(share * (0.8 + 0.4 * self._rng.random(len(share))), 1.001)
        self.build(reduction, root, share, (graph.prize > 0) & (entered > 0.45))
        self._fractional = reduction, entered

    def solve_support(self, reduction: Reduction, entered: Floats) -> None:
        """Solve on the nodes that an LP enters most: on more of them while that succeeds."""
        graph, known = reduction.graph, self._pool[0].inside[reduction.node]
        noise = 0.5 + self._rng.random(len(known))
        inside = graph.terminal | ((entered + 0.2 * known) * noise > self._least_entered)
        kept = edges_within(graph, inside)
        solved = self._solve_within(reduction, kept, known, self._budget(kept))
        self._least_entered = min(max(self._least_entered * (0.5 if solved else 1.6), 0.004), 0.7)

    def _budget(self, kept: Flags) -> int:
        return 20_000_000 + 50_000 * int(kept.sum()) + self._state.work // 40

    @staticmethod
    def _reached(graph: Graph, ascent: Ascent, customers: bool) -> Flags:
        if customers and not graph.prize.any():
            return graph.terminal
        rooted, root = ascent.rooted, np.array([ascent.rooted.root])
        reached = distances(rooted.graph, ascent.reduced, root, forward=True, most=1) == 0
        return reached[: len(graph.prize)] & ((graph.prize > 0) | (not customers))

    def prune(self, reduction: Reduction, ascent: Ascent, budget: int) -> None:
        """Ascend and prune: solve the problem on the nodes that saturated arcs reach."""
        graph = reduction.graph
        kept = edges_within(graph, self._reached(graph, ascent, False))
        if 10 * kept.sum() < 9 * len(kept):
            self._solve_within(reduction, kept, None, budget)

    def _solve_within(
        self, reduction: Reduction, kept: Flags, start: Flags | None, budget: int
    ) -> bool:
        graph, edges = reduction.graph, np.flatnonzero(kept)
        if self._subsolver is None:
            return False
        inner = graph_of(ends_of(graph, edges), graph.cost[edges], *graph[2:5])
        found, _, solved = self._subsolver(
            inner, start, self._state.cutoff - reduction.offset, budget
        )
        if found is not None:
            inside = graph.terminal | flags(len(graph.prize), ends_of(graph, edges[found]))
            tree = descend(graph, spanned(graph, self.any_root(graph), inside), self._state)
            self.offer(reduction, tree.edges, tree.cost)
        return solved

    def any_root(self, graph: Graph) -> int:
        """Draw an anchor."""
        choices = anchors(graph)
        return int(choices[self._rng.integers(len(choices))])

    def recombine(self) -> None:
        """Reduce and solve the union of some good designs: more of them while that succeeds."""
        pool, graph = self._pool, self._graph
        chosen = [pool[0], *(pool[k] for k in self._rng.permutation(len(pool))[: self._parents])]
        kept = flags(self._base.size, np.concatenate([tree.edges for tree in chosen]))
        if self._parents >= _POOL // 2:
            inside = np.logical_or.reduce([tree.inside for tree in chosen])
            kept = edges_within(graph, inside)
        budget = self._budget(kept)
        solved = self._solve_within(
            unreduced(graph, self._base.offset), kept, pool[0].inside, budget
        )
        self._parents = min(max(self._parents + (2 if solved else -1), 2), _POOL)

    def construct(self, reduction: Reduction) -> None:
        """Build from a random root, on costs that vary at random."""
        graph, rng = reduction.graph, self._rng
        share = (1 - 0.3 * rng.random(len(graph.prize)))[graph.tail].reshape(-1, 2).mean(axis=1)
        self.build(reduction, self.any_root(graph), share.repeat(2), graph.prize > 0)

    def shake(self) -> None:
        """Descend from a good design on perturbed costs, and then on the true ones.

        Slight noise only breaks ties anew, and is repeated to cross the plateaus.
        """
        graph, rng, pool = self._graph, self._rng, self._pool
        tree, noise = pool[int(len(pool) * rng.random() ** 3)], 0.6 * 0.1 ** rng.random()
        for _ in range(2 if noise > 0.2 else 5):
            noisy, root = perturbed(graph, noise, rng), self.any_root(graph)
            tree = descend(noisy, spanned(noisy, root, tree.inside), self._state, 1)
        self._keep(descend(graph, spanned(graph, root, tree.inside), self._state))

    def swap_nodes(self) -> None:
        """Look for a design with fewer nodes than any so far."""
        graph, state, best = self._graph, self._state, self._pool[0]
        swaps, self._swaps = self._swaps or NodeSwaps(graph, best.inside, self._rng), None
        self._fewest = min(self._fewest, len(best.nodes))
        inside, work = swaps.search(self._fewest - 1, _SWAP_WORK, state.run.stop)
        state.work += work
        self._swaps = swaps  # Meanwhile another thread had to start its own.
        if inside is not None:
            self._fewest -= 1
            self._keep(descend(graph, spanned(graph, self._root, inside), state))

    def step(self, reduction: Reduction) -> None:
        """Run the next of the heuristics, with a reduced graph to construct on."""
        self._steps += 1
        if self._fractional is not None and self._subsolver is not None and self._steps % 4 == 2:
            self.solve_support(*self._fractional)
        elif self.has_equal_costs and self._steps > _BETWEEN_UNIONS and self._steps % 2:
            self.swap_nodes()
        elif self._steps % _BETWEEN_UNIONS == 0 and self._subsolver is not None:
            self.recombine()
        elif self._steps % 3 == 1:
            self.construct(reduction)
        else:
            self.shake()
