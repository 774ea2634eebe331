"""Give the heuristics that a relaxation guides their share of its effort."""

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from core.run import ReducedProblem
from hybrid.effort import FULL_SHARE, Effort, Share
from hybrid.strategy import Assistant

if TYPE_CHECKING:
    from core.communication.reduced import ReducedCommunication
    from core.survivable.reduced import ReducedSurvivable
    from core.trees.reduced import ReducedTree

_OVERHEAD = 100_000
_RELAXATION = -1


class Heuristic[Guide](NamedTuple):
    """A way to `improve` the incumbent, a counter of its `work`, and its share beside a relaxation.

    One that `follows` the relaxation runs at most once for each guide. Any other is given none, and
    is what an idle thread runs. With `always_at_root`, no guide of the root is passed over.
    """

    improve: Callable[[Guide], object] | Callable[[None], object]
    work: Callable[[], int]
    share: Share
    follows: bool = True
    always_at_root: bool = False
    is_ready: Callable[[], bool] = lambda: True


def annealing_assistant[LocalSearch](
    problem: ReducedTree | ReducedSurvivable | ReducedCommunication,
    new_search: Callable[[], LocalSearch],
    anneal: Callable[[LocalSearch], None],
) -> Assistant:
    """Return what anneals the incumbent in a further thread, with a local search of its own."""
    own = functools.cache(new_search)

    def assist() -> bool:
        if problem.incumbent is None:
            return False
        problem.run.enter("heuristics", "a thread was free")
        anneal(own())
        return True

    return assist


class GuidedHeuristics[Guide]:
    """One thread's heuristics, beside a relaxation that has a counter of its work."""

    def __init__(
        self,
        problem: ReducedProblem,
        heuristics: Sequence[Heuristic[Guide]],
        relaxation_work: Callable[[], int],
    ) -> None:
        self._problem, self._heuristics = problem, heuristics
        self._relaxation_work, self._counted = relaxation_work, relaxation_work()
        self._shares = dict(enumerate(x.share for x in heuristics)) | {_RELAXATION: FULL_SHARE}
        self._effort = Effort[int](problem)
        self.work = 0

    def take_turns(self, guide: Guide, *, at_root: bool = False) -> None:
        """Run those that are due, given the relaxation's work since the last guide."""
        before, self._counted = self._counted, self._relaxation_work()
        self._effort.record(_RELAXATION, self._counted - before)
        waiting = {at for at, x in enumerate(self._heuristics) if not x.is_ready()}
        for index, heuristic in enumerate(self._heuristics):
            if at_root and heuristic.always_at_root and not self._problem.over:
                self._run(index, guide)
                waiting.add(index)
        while not self._problem.over:
            if (index := self._effort.choose(self._shares, _RELAXATION, waiting)) == _RELAXATION:
                return
            self._run(index, guide)
            if self._heuristics[index].follows:
                waiting.add(index)

    def run_one(self, guide: Guide | None) -> bool:
        """Follow a guide or, without one, run a heuristic that needs none; tell if one ran."""
        for index, heuristic in enumerate(self._heuristics):
            if heuristic.follows == (guide is not None):
                self._run(index, guide)
                return True
        return False

    def _run(self, index: int, guide: Guide | None) -> None:
        heuristic = self._heuristics[index]
        before = heuristic.work()
        heuristic.improve(guide)  # type: ignore[arg-type]
        self.work += (work := heuristic.work() - before + _OVERHEAD)
        self._effort.record(index, work)
