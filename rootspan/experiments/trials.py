"""What is to be run, and how a run is recognised when an experiment resumes."""

import hashlib
import inspect
import json
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from instances.instance import Instance
from instances.values import plain
from rootspan.solving.solve import solve
from rootspan.solving.state_format import fingerprint

_NOT_OPTIONS = ("seed", "progress", "callback")
OPTIONS = {
    name: parameter.default
    for name, parameter in inspect.signature(solve).parameters.items()
    if parameter.kind is parameter.KEYWORD_ONLY and name not in _NOT_OPTIONS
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
    """A method with its options, what the tables call them, and where file names start."""

    label: str
    method: str
    options: dict[str, Any]
    folder: Path = Path()

    @property
    def state(self) -> Path | None:
        """The state file. The options keep its name as given, so that the folder may move."""
        name = self.options.get("state")
        return None if name is None else self.folder / name


@dataclass(frozen=True)
class Trial:
    """One solve. Its `key` depends on all that is solved and how, and on no label."""

    key: str
    case: Case
    digest: str
    setting: Setting
    seed: int
    grace: float

    @property
    def keywords(self) -> dict[str, Any]:
        """What `solve` is called with."""
        setting = self.setting
        own = {"method": setting.method, "seed": self.seed, "state": setting.state}
        return setting.options | own

    @property
    def patience(self) -> float | None:
        """The seconds after which the run has overrun."""
        limit = self.setting.options.get("time_limit")
        return None if limit is None else limit + self.grace


def trials_of(
    cases: Iterable[Case], settings: list[Setting], seeds: list[int], grace: float = GRACE
) -> list[Trial]:
    """Return every combination. What is listed again under another name is run again."""
    trials, seen = [], Counter[str]()
    settings = [setting._replace(options=essential(setting.options)) for setting in settings]
    for case in cases:
        digest = fingerprint(case.instance)[:20]
        for setting in settings:
            seen[pair := _hashed([digest, setting.method, setting.options])] += 1
            for seed in seeds:
                key = _hashed([digest, seen[pair], setting.method, setting.options, seed])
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
    text = json.dumps(content, sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:20]
