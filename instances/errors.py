"""What is raised, or warned of, when the input is at fault."""

import difflib
import warnings
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """A file, an option or their combination cannot be used. The message says where and why."""


class TooLargeError(InputError):
    """A method would need more memory than it allows itself. Another method may do."""


class InputWarning(UserWarning):
    """The input was usable, but had to be interpreted in a way that the user should know of."""


def warn(text: str) -> None:
    """Tell the user of something that had to be interpreted, or that has no effect."""
    warnings.warn(text, InputWarning, stacklevel=2)


def shown(value: object) -> str:
    """Quote a user's value in a message, on one line and at a readable length."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listed(values: Sequence[object], most: int = 8) -> str:
    """Quote the first few of a user's values, and count the rest."""
    rest = f" and {len(values) - most:,} more" if len(values) > most else ""
    return (", ".join(map(shown, values[:most])) or "none") + rest


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return the end of a message about an unknown word: the likely one, or else all of them."""
    choices = {choice.lower(): choice for choice in known}
    if close := difflib.get_close_matches(str(word).lower(), choices, n=1):
        return f"did you mean {choices[close[0]]!r}?"
    return f"expected one of {', '.join(choices.values())}"
