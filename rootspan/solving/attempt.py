"""One method's work on an instance, and a record of how that work ended."""

import math
from typing import Any

from core.run import Run, WarmStart
from hybrid import driver
from hybrid.options import Options
from hybrid.problems import PROBLEMS
from instances.errors import TooLargeError
from instances.instance import Instance


class Attempt:
    """`work` runs the method, in the solver's thread.

    Afterwards `infeasibility` has the fields of a result if a test before the method ruled out
    every design, `size_limit` is what ended the method early, and `handed_over` tells whether the
    search in exact arithmetic took over from it.
    """

    def __init__(self, problem: str, options: Options) -> None:
        self._refute, self._options = PROBLEMS[problem].refute, options.for_method(problem)
        self.infeasibility: dict[str, Any] | None = None
        self.size_limit: TooLargeError | None = None
        self.handed_over = False

    def work(self, instance: Instance, run: Run, warm: WarmStart) -> None:
        """Leave designs and bounds in the run. A size limit is raised only if it has no design."""
        if warm.objective is None:
            self.infeasibility = self._refute(instance, run.stop)
        if self.infeasibility is not None:
            warm = warm._replace(bound=math.inf, bound_source="overloaded cut")
        try:
            driver.solve(instance, self._options, run, warm)
        except TooLargeError as error:
            if run.edges is None and not run.closed:
                raise
            self.size_limit = error
        self.handed_over = run.handed_over
