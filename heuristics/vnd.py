"""Variable neighbourhood descent (Hansen and Mladenović), for any problem."""

from collections.abc import Callable, Sequence


def descend(neighbourhoods: Sequence[Callable[[], bool]]) -> None:
    """Search each neighbourhood in turn, and start over from the first whenever one gains."""
    index = 0
    while index < len(neighbourhoods):
        index = 0 if neighbourhoods[index]() else index + 1
