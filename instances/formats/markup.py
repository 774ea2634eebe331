"""Text that XML can hold, for workbooks, GraphML and web pages."""

import re
from collections.abc import Iterable

from instances.errors import listed, warn

_ILLEGAL = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def legal(text: str) -> str:
    """Put the replacement character in the place of each one that XML 1.0 forbids."""
    return _ILLEGAL.sub("\ufffd", text)


def warn_of_illegal(values: Iterable[object], target: str) -> None:
    """Name the texts that `legal` changes."""
    changed = {text: None for text in values if isinstance(text, str) and _ILLEGAL.search(text)}
    if changed:
        cause = "characters that the format cannot hold are replaced with U+FFFD"
        warn(f"{target}: {cause} in {listed(list(changed), 3)}")
