"""Variable neighbourhood descent (Hansen and Mladenović), for any problem."""

from collections.abc import Callable, Sequence

_MOST_RESTARTS = 200


def descend(neighbourhoods: Sequence[Callable[[], bool]]) -> None:
    """Search each neighbourhood in turn, and start over from the first whenever one gains.

    The number of restarts is capped, in case rounding makes a move look like a gain for ever.
    """
    for _ in range(_MOST_RESTARTS):
        if not any(search() for search in neighbourhoods):
            return
