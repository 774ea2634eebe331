"""Text that XML can hold, for workbooks, GraphML and web pages; and XML read as events."""

import re
from collections.abc import Callable, Iterable
from xml.parsers import expat

from instances.errors import InputError, listed, warn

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


def parse_xml(
    text: str,
    source: str,
    start: Callable[[str, dict[str, str], int], None],
    end: Callable[[str, str], None],
) -> None:
    """Report each element's start with its attributes and line, and its end with its last text.

    Prefixes of tags are dropped, and need not be declared. Entities could name other files, or
    grow without limit, so their declarations are refused.
    """
    parser, body = expat.ParserCreate(), text.lstrip()
    skipped, texts = text.count("\n", 0, len(text) - len(body)), list[str]()

    def started(tag: str, attributes: dict[str, str]) -> None:
        texts.clear()
        start(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped)

    def ended(tag: str) -> None:
        end(tag.rpartition(":")[2], "".join(texts))
        texts.clear()

    def refuse(*_: object) -> None:
        raise InputError(f"{source}: XML entity declarations are not supported")

    parser.StartElementHandler, parser.EndElementHandler = started, ended
    parser.CharacterDataHandler, parser.EntityDeclHandler = texts.append, refuse
    parser.buffer_text = True
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)}"
        raise InputError(f"{source}: line {error.lineno + skipped}: {cause}") from None
