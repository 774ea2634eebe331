"""Numbers in the formats that are words on lines."""

import re

from instances.errors import InputError, shown
from instances.values import number, whole

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def read_number(word: str, place: str, *, signed: bool = False) -> float:
    """Return the number that a word spells, with a point as its decimal mark."""
    if not _NUMBER.fullmatch(word):
        hint = "; write decimals with a point and no thousands marks" if "," in word else ""
        raise InputError(f"{place} must be a number, not {shown(word)}{hint}")
    return number(float(word), place, signed=signed)


def read_whole(word: str, place: str, least: int = 0) -> int:
    """Return the whole number that a word spells."""
    return whole(read_number(word, place), place, least)
