"""The tuning of strategies: one frozen class each, whose defaults a block of code may replace."""

import contextlib
import functools
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, Self

_replacements: ContextVar[tuple[Params, ...]] = ContextVar("params", default=())


@dataclass(frozen=True)
class Params:
    """The base of a strategy's parameters. They change its speed, and never what it proves."""

    @classmethod
    def current(cls) -> Self:
        """Return the values that are in force for this solve."""
        for params in _replacements.get():
            if isinstance(params, cls):
                return params
        return cls._defaults()

    @classmethod
    @contextlib.contextmanager
    def tuned(cls, **values: Any) -> Iterator[None]:
        """Change some values for the solves that begin within a block, in all their threads."""
        token = _replacements.set((replace(cls.current(), **values), *_replacements.get()))
        try:
            yield
        finally:
            _replacements.reset(token)

    @classmethod
    @functools.cache
    def _defaults(cls) -> Self:
        return cls()
