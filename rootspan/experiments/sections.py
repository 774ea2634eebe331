"""The tables of an experiment's TOML file: their keys, their grids and their files."""

import contextlib
import glob
import itertools
import math
import os
import tomllib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from instances.errors import InputError, shown, suggestion
from instances.formats.files import PathLike, legible, read_text
from instances.values import whole

_MOST_RUNS = 100_000


@dataclass(frozen=True)
class Section:
    """A table, what messages call it, and the folder in which its file names start."""

    entries: dict[str, Any]
    place: str
    folder: Path

    def refuse(self, cause: str) -> NoReturn:
        """Raise an error that names the file and the table."""
        raise InputError(f"{self.place}: {cause}")

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Add the file and the table to any error in the block."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None

    def check_keys(self, known: Collection[str], elsewhere: Mapping[str, str]) -> None:
        """Refuse an unknown key. `elsewhere` says where some keys belong."""
        for key in self.entries:
            if key not in known:
                hint = (
                    f"it belongs {elsewhere[key]}" if key in elsewhere else suggestion(key, known)
                )
                self.refuse(f"there is no key {shown(key)} here; {hint}")

    def get(self, key: str, kind: type, what: str, default: Any = None) -> Any:
        """Return an entry, which must be of this kind."""
        if key in self.entries and not isinstance(self.entries[key], kind):
            self.refuse(f"{key} must be {what}, not {shown(self.entries[key])}")
        return self.entries.get(key, default)

    def several(self, key: str, default: Any = None) -> list[Any]:
        """Return an entry that is one value or a list of different ones."""
        given = self.entries.get(key, default)
        values = given if isinstance(given, list) else [given]
        if not values:
            self.refuse(f"{key} is an empty list")
        if len(set(map(repr, values))) < len(values):
            self.refuse(f"{key} lists a value twice")
        return values

    def texts(self, key: str) -> list[str]:
        """Return an entry that is a text or a list of them."""
        for value in self.several(key):
            if not isinstance(value, str):
                self.refuse(f"{key} must be text, not {shown(value)}")
        return self.several(key)

    def seeds(self) -> list[int]:
        """Return the seeds, or only 0."""
        return [
            whole(seed, f"{self.place}: each of the seeds") for seed in self.several("seeds", 0)
        ]

    def part(self, key: str) -> Section:
        """Return a table within this one, which may have been left out."""
        return Section(self.get(key, dict, "a table", {}), f"{self.place}: [{key}]", self.folder)

    def tables(self, key: str, short: str, default: Any = None) -> list[Section]:
        """Return the tables in a list, where a text stands for a table with the entry `short`."""
        given, sections = self.entries.get(key, default), []
        for at, item in enumerate(given if isinstance(given, list) else [given], start=1):
            if not isinstance(item, str | dict):
                self.refuse(f"{key} must be a list of tables or of names, but holds {shown(item)}")
            entries = {short: item} if isinstance(item, str) else item
            sections.append(Section(entries, f"{self.place}: [[{key}]] number {at}", self.folder))
        return sections or self.refuse(f"{key} is an empty list")

    def grid(self, keys: Collection[str], lists: Collection[str] = ()) -> list[dict[str, Any]]:
        """Return every combination of these entries. A value of one of the `lists` is a list."""
        axes = {}
        for key, given in self.entries.items():
            if key in keys:
                is_nested = isinstance(given, list) and any(isinstance(v, list) for v in given)
                axes[key] = [given] if key in lists and not is_nested else self.several(key)
        self.check_count(math.prod(map(len, axes.values())))
        return [dict(zip(axes, each, strict=True)) for each in itertools.product(*axes.values())]

    def check_count(self, runs: int) -> None:
        """Refuse an experiment beyond the limit."""
        if runs > _MOST_RUNS:
            self.refuse(f"{runs:,} runs are more than the limit of {_MOST_RUNS:,}")

    def path(self, name: str) -> Path:
        """Return the file that a name in this table means."""
        return self.folder / name

    def matches(self, pattern: str) -> list[Path]:
        """Return the file of this name or else, in order, those that match it as a pattern."""
        if is_file(self.path(pattern)):
            return [self.path(pattern)]
        # `Path.glob` takes no absolute pattern.
        names = glob.glob(pattern, root_dir=self.folder, recursive=True)  # noqa: PTH207
        return list(filter(is_file, map(self.path, sorted(names))))


def is_file(path: Path) -> bool:
    """Tell whether a file exists, also for a name that no file could have."""
    return os.path.isfile(path)  # noqa: PTH113


def read_section(path: PathLike) -> Section:
    """Return the whole file as a table."""
    text, source = read_text(path), os.fspath(path)
    try:
        return Section(tomllib.loads(legible(text, source)), source, Path(path).parent)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "; write a path with / or in single quotes" * ("\\" in text)
        raise InputError(f"{source}: not valid TOML: {error}{hint}") from None


def varying(points: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Reduce each point to the entries by which it differs from some other."""
    keys = {key for point in points for key in point}
    same = {key for key in keys if all(point.get(key) == points[0].get(key) for point in points)}
    return [{key: value for key, value in point.items() if key not in same} for point in points]
