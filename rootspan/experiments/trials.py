"""What is to be run, and how a run is recognised when an experiment resumes."""

import hashlib
import inspect
import json
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from instances.formats.states import fingerprint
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
        digest = fingerprint(case.instance)[:20]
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


def _hashed(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=repr).encode()).hexdigest()[
        :20
    ]
