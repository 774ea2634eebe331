"""The greedy randomised adaptive search procedure (Feo and Resende), for any problem."""

from collections.abc import Callable

from core.run import Run

_PATIENCE = 30


def grasp(run: Run, construct: Callable[[bool], None], improve: Callable[[], None]) -> None:
    """Construct and improve designs until thirty in a row are no better than the best.

    `construct` is told whether to randomise, which it does from the second start on.
    """
    starts = idle = 0
    while not starts or (idle < _PATIENCE and not run.stopped):
        before = run.value
        construct(starts > 0)
        improve()
        starts, idle = starts + 1, 0 if run.value < before else idle + 1
        run.statistics["starts"] = starts
