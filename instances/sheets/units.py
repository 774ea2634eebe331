"""The units that headings state: of lengths, of rates per length, and of anything else."""

import functools
import re
import unicodedata
from typing import NamedTuple

_METRES = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
_METRES |= {"ft": 0.3048, "kft": 304.8, "yd": 0.9144, "mi": 1609.344}
_SPELLINGS = {
    "m": "metre metres meter meters metro metri mtr lm lfm lfdm",
    "km": "kms kilometre kilometres kilometer kilometers kilometro",
    "cm": "centimetre centimetres centimeter centimeters",
    "mm": "millimetre millimetres millimeter millimeters",
    "ft": "foot feet lf",
    "kft": "",
    "yd": "yds yard yards",
    "mi": "mile miles",
}
_SYMBOL_OF = {name: unit for unit, names in _SPELLINGS.items() for name in (unit, *names.split())}
_NAMES = "|".join(sorted(_SYMBOL_OF, key=len, reverse=True))
_LENGTH = rf"(?:(?P<count>[1-9]\d{{0,5}}) )?\b(?P<unit>{_NAMES})\b(?! [23]\b)"
_KIND = "linear|lineal|lin|running|route|trench|street|cable|lfd|laufenden|laufender|unit|unit of"
_PER_LENGTH = re.compile(rf"\bper (?:(?:{_KIND}) )?(?:{_LENGTH}|length|len|distance)\b")
_MONEY = re.compile(
    r"k?(eur|euros?|usd|dollars?|gbp|chf|jpy|cad|aud|nzd|sek|nok|dkk|kr|pln|czk|inr|cny|brl|zar"
    r"|cents?|ct)"
)
_TIME = re.compile(r"[munμ]?s|m?sec|seconds?|min|minutes?|h|hours?")
_OTHER = re.compile(r"[kmg](bps|bit|w|wh|va)")
_SUBJECTS = {
    "cost": "cost costs price prices kosten preis prix cout costo coste precio rate tariff weight",
    "delay": "delay delays latency traveltime time",
}
_SUBJECT_OF = {name: role for role, names in _SUBJECTS.items() for name in names.split()}
_ANY_SUBJECT = "|".join(sorted(_SUBJECT_OF, key=len, reverse=True))
_JOINED = re.compile(rf"\b({_ANY_SUBJECT}|eur|usd)?(per|pro)?({_NAMES}|length)\b")
_SIGNS = str.maketrans({"€": "eur ", "$": "usd ", "£": "gbp ", "¥": "jpy ", "/": " per "})
_BRACKETS = re.compile(r"\((.*?)\)|\[(.*?)\]")
_PER_WHOLE = re.compile(r"\bper (edge|link|line|segment|section|street|year|yr|annum|a|month)\b")


class Length(NamedTuple):
    """A unit of length, such as 1 km or 100 ft."""

    symbol: str
    times: int = 1

    @property
    def metres(self) -> float:
        """How many metres it has."""
        return self.times * _METRES[self.symbol]

    def __str__(self) -> str:
        return self.symbol if self.times == 1 else f"{self.times} {self.symbol}"


METRE = Length("m")


class Rate(NamedTuple):
    """A heading's `subject`, which is cost, delay or unknown, `per` a length that may have no unit.

    It is `explicit` if the heading says "per" in some way, and not if it is like `cost_m`.
    """

    subject: str | None
    per: Length | None
    explicit: bool = True


def _words(heading: str) -> str:
    """Return a heading as plain words, with `per` for each way of saying so."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)).casefold()
    text = re.sub(r"[\u0300-\u036f]|(?<=\d)[,.' ](?=000)|\bp(?=/)", "", text)
    text = re.sub(rf"(?<![a-z])({_NAMES})\^?[-\u2212]1\b", r" per \1", text)
    text = re.sub(r"(?<![a-z])k ?(?=[€$£¥])", "k", re.sub(r"(?=[€$£¥])", " ", text))
    text = re.sub(r"[\W_]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)", " ", text.translate(_SIGNS))
    text = _JOINED.sub(lambda found: " ".join(filter(None, found.groups())), text)
    text = re.sub(rf"\b({_NAMES})(preis|kosten)\b", r"\2 per \1", text)
    text = re.sub(r"\b(pro|je|par|por|al|each|every)\b|\ba(?= met(re|er)\b)", "per", text)
    return " ".join(text.split())


def _length(found: re.Match[str] | None) -> Length | None:
    if found is None or not found["unit"]:
        return None
    return Length(_SYMBOL_OF[found["unit"]], int(found["count"] or 1))


def _subject(words: str) -> str | None:
    """Return what some words name, apart from units; a unit alone may tell, too."""
    units = [word for word in words.split() if _MONEY.fullmatch(word) or _TIME.fullmatch(word)]
    if rest := "".join(word for word in words.split() if word not in (*units, "in", "unit")):
        return _SUBJECT_OF.get(rest)
    return None if not units else "cost" if _MONEY.fullmatch(units[0]) else "delay"


@functools.lru_cache(maxsize=4096)
def rate_in(heading: str) -> Rate | None:
    """Return the rate per length that a heading names, if it names one."""
    words = _words(heading)
    if found := _PER_LENGTH.search(words):
        outside = _words(_BRACKETS.sub(" ", heading)) or words
        return Rate(_subject(_PER_WHOLE.sub("", _PER_LENGTH.sub("", outside))), _length(found))
    # `cost_m` is a price per metre. `cost (m)`, `cost in m` and `cost $m` more likely are not.
    found = re.search(rf"(?<! in) {_LENGTH}$", words)
    is_bare = heading[-1:].isalpha() and not re.search(r"[€$£¥] ?[mM]+$", heading)
    if found and is_bare and "weight" not in words and _subject(words[: found.start()]) == "cost":
        return Rate("cost", _length(found), explicit=False)
    return None


def length_in(heading: str) -> Length | None:
    """Return the unit of length that a heading states."""
    return _length(re.search(_LENGTH, _words(heading)))


def without_length(heading: str) -> str:
    """Return a heading's letters, less its unit of length."""
    return re.sub(rf"(\bin )?{_LENGTH}", "", _words(heading)).replace(" ", "")


def is_about_money(heading: str) -> bool:
    """Tell whether some word of a heading is a price or a currency."""
    words = set(_words(heading).split()) - {"rate", "weight"}
    return any(_SUBJECT_OF.get(word) == "cost" or _MONEY.fullmatch(word) for word in words)


def may_be_rate(heading: str) -> bool:
    """Tell whether a heading of a cost or delay leaves doubt that it holds for a whole edge."""
    words = _PER_WHOLE.sub("", _words(heading)).split()
    is_length = length_in(heading) is not None and "weight" not in words
    return is_length or "per" in words or "unit" in words


def unit_in(heading: str) -> str | None:
    """Return the unit that a heading states; for a rate, that of its product with a length."""
    words = _PER_LENGTH.sub("", _words(heading)).split()
    for word in words:
        if _MONEY.fullmatch(word):
            code = re.sub("euros?", "eur", re.sub("dollars?", "usd", word))
            scale = "".join(f"{w} " for w in words if w in ("k", "1000", "mio", "million"))
            return scale + re.sub(r"[a-z]{3}$", lambda found: found[0].upper(), code)
        if _TIME.fullmatch(word) and "per" not in words:
            return word
    if rate_in(heading):
        return None
    if found := _BRACKETS.search(heading):
        return str(length_in(heading) or found[0][1:-1].strip()) or None
    other = next(filter(_OTHER.fullmatch, re.split(r"[\W_]+", heading.casefold())), None)
    return other or (str(length) if (length := length_in(heading)) else None)
