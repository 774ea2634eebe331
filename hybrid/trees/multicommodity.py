"""Branch-and-bound on multicommodity flows, for loads on streets."""

from exact.search import Expander, TreeSearch
from exact.trees.flow_search import FlowSearch
from hybrid.trees.load_designs import LoadDesigns
from hybrid.trees.load_turns import LoadMethod
from hybrid.trees.pipeline import MethodCall
from instances.arrays import Ints
from relaxations.flows.bounding import FlowBounder, FlowRegion


class Multicommodity(LoadMethod):
    """Searches the designs made of the `usable` arcs."""

    root_work, search_step = 20_000_000_000, "branching"

    def __init__(self, call: MethodCall, designs: LoadDesigns, usable: Ints) -> None:
        super().__init__(call, designs)
        self._search, self._usable = FlowSearch(FlowBounder(call.reduced), self._follow), usable

    @property
    def _searched(self) -> int:
        return self._search.bounder.work

    def _bound_root(self, work: int) -> TreeSearch[FlowRegion] | None:
        self._reduced.run.enter("flow bound", "loads bind, and each customer's path is priced")
        region = self._search.bounder.whole_region(self._usable)
        root = self._search.bound_root(region, work, self._report)
        return None if root is None else self._search.tree(root)

    def _expander(self) -> Expander[FlowRegion]:
        return FlowSearch(FlowBounder(self._reduced), lambda _links, _values: None).expand
