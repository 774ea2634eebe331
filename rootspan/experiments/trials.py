"""What is to be run, and how a run is recognised when an experiment resumes."""

import dataclasses
import hashlib
import inspect
import json
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from instances.instance import Instance
from instances.values import plain
from rootspan.solving import solve

OPTIONS = {
    name: parameter.default
    for name, parameter in inspect.signature(solve).parameters.items()
    if parameter.kind is parameter.KEYWORD_ONLY and name not in ("seed", "progress")
}
"""The options of `solve` that a trial may set, with their defaults."""
GRACE = 30.0
_FOR_PEOPLE = ("source", "name", "names", "edge_names", "shapes", "notes", "origins")


class Case(NamedTuple):
    """An instance, with the value of a known design and whether that is proven optimal."""

    name: str
    instance: Instance
    value: float | None = None
    proven: bool = False
    group: str = ""


class Setting(NamedTuple):
    """A method with its options, and what the tables call them."""

    label: str
    method: str
    options: dict[str, Any]


@dataclass(frozen=True)
class Trial:
    """One solve. Its `key` depends on all that is solved and how, and on no name."""

    key: str
    case: Case
    digest: str
    setting: Setting
    seed: int
    grace: float

    @property
    def patience(self) -> float | None:
        """The seconds after which the run has overrun."""
        limit = self.setting.options.get("time_limit")
        return None if limit is None else limit + self.grace


def trials_of(
    cases: Iterable[Case], settings: list[Setting], seeds: list[int], grace: float = GRACE
) -> list[Trial]:
    """Return every combination. An instance that is listed again is run again."""
    trials, seen = [], Counter[str]()
    for case in cases:
        digest = digest_of(case.instance)
        seen[digest] += 1
        for label, method, given in settings:
            setting = Setting(label, method, essential(given))
            for seed in seeds:
                key = _hashed([digest, seen[digest], method, setting.options, seed])
                trials.append(Trial(key, case, digest, setting, seed, grace))
    return trials


def essential(options: Mapping[str, Any]) -> dict[str, Any]:
    """Drop the options that are at their defaults, and spell 60.0 as 60."""
    return {
        name: plain(value) if isinstance(value, float) else value
        for name, value in sorted(options.items())
        if value != OPTIONS.get(name) and (name, value) != ("time_limit", float("inf"))
    }


def described(options: Mapping[str, Any]) -> list[str]:
    """Return a word for each option, for names and labels."""
    return [name if value is True else f"{name}={value}" for name, value in options.items()]


def digest_of(instance: Instance) -> str:
    """Return a hash of an instance's content, the same whatever file it came from."""
    names = (each.name for each in dataclasses.fields(instance) if each.name not in _FOR_PEOPLE)
    return _hashed({name: getattr(instance, name) for name in names})


def _hashed(content: Any) -> str:
    def spelt(part: Any) -> str:
        if isinstance(part, np.ndarray):
            return hashlib.sha256(part.astype("<f8").tobytes()).hexdigest()
        return repr(part)

    text = json.dumps(content, sort_keys=True, default=spelt)
    return hashlib.sha256(text.encode()).hexdigest()[:20]
