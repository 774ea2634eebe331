"""Branch-and-cut on the load-indexed graph, with exact windows on the incumbent."""

from core.trees.loads import LoadGraph
from exact.search import Expander, TreeSearch
from exact.trees.load_search import LoadSearch
from exact.trees.load_windows import Windows
from hybrid.trees.load_designs import LoadDesigns
from hybrid.trees.load_turns import LoadMethod
from hybrid.trees.pipeline import MethodCall
from relaxations.loads.bounding import LoadBounder, LoadRegion

_ROUNDS, _COARSE_ROUNDS = 40, 10


class LoadIndexed(LoadMethod):
    """A graph that rounds the loads is bounded briefly, and what is left of it made finer."""

    root_work, search_step = 3_000_000_000, "branch-and-cut"

    def __init__(self, call: MethodCall, designs: LoadDesigns, graph: LoadGraph) -> None:
        super().__init__(call, designs)
        self._use(LoadBounder(call.reduced, graph))
        self._root: LoadRegion | None = None

    def _use(self, bounder: LoadBounder) -> None:
        self._search = LoadSearch(bounder, self._follow)
        self._window_bounder = LoadBounder(self._reduced, bounder.graph)
        self._windows = Windows(self._window_bounder)

    @property
    def _searched(self) -> int:
        return self._search.bounder.work

    @property
    def _improved(self) -> int:
        return self._annealed + self._window_bounder.work

    def _bound_root(self, work: int) -> TreeSearch[LoadRegion] | None:
        run, bounder = self._reduced.run, self._search.bounder
        size = f"{len(bounder.graph.copies.arc):,} copies of arcs for {bounder.graph.levels} loads"
        run.enter("load-indexed bound", f"loads bind, and there are {size}")
        region = bounder.whole_region()
        if not bounder.graph.is_exact:
            coarse = self._search.bound_root(region, _COARSE_ROUNDS, work // 2, self._report)
            if coarse is None or run.stopped:
                return None
            bounder, region = bounder.refined(coarse)
            self._use(bounder)
        self._root = self._search.bound_root(region, _ROUNDS, work - bounder.work, self._report)
        return None if self._root is None else self._search.tree(self._root)

    def _expander(self) -> Expander[LoadRegion]:
        bounder = LoadBounder(self._reduced, self._search.bounder.graph)
        return LoadSearch(bounder, lambda _links, _values: None).expand

    def _improve(self) -> None:
        """Anneal or solve a window, whichever has had less work."""
        has_design = self._reduced.incumbent is not None
        if self._root is not None and has_design and self._annealed > self._window_bounder.work:
            self._windows.reoptimise(self._root)
            self._window_bounder.work += 100_000
        else:
            super()._improve()
