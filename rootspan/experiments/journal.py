"""The results file: a line of JSON per run, each on disk before the next is written."""

import contextlib
import dataclasses
import json
import os
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from instances.errors import InputError, shown, warn
from instances.formats.files import PathLike, decode, read_bytes, write_text
from rootspan.experiments.rows import Row, renamed
from rootspan.experiments.trials import Trial
from rootspan.locks import locked

_HEADER = {"format": "rootspan-run", "version": 1}
_START = json.dumps(_HEADER)[:-1]
_KINDS = {
    name: dict if typing.get_origin(hint) is dict else hint
    for name, hint in typing.get_type_hints(Row).items()
}


def read_rows(path: PathLike) -> dict[str, Row]:
    """Return the last row of each run. A last line that was cut off is left out."""
    data, source = read_bytes(path), os.fspath(path)
    lines = decode(data, source).split("\n") if data.strip(b"\0 \r\n") else []
    rows = {}
    for number, line in enumerate(lines, start=1):
        if not (line := line.strip("\0 \t")):
            continue
        try:
            record = json.loads(line)
        except ValueError, RecursionError:
            if number < len(lines) or not _START.startswith(line[: len(_START)]):
                cause = "is not a row of results; remove it, or name another results file"
                raise InputError(f"{source}: line {number} {cause}") from None
            warn(f"{source}: line {number} was cut off while it was written, and is left out")
        else:
            row = _row(record, f"{source}: line {number}")
            rows[row.key] = row
    return rows


def _row(record: Any, place: str) -> Row:
    if not isinstance(record, dict) or record.pop("format", None) != _HEADER["format"]:
        raise InputError(f"{place} is not a row of results; name another results file")
    if (version := record.pop("version", None)) != _HEADER["version"]:
        raise InputError(f"{place} has version {shown(version)}, which this Rootspan cannot read")
    for name, value in record.items():
        stand_in = 0.0 if type(value) is int and name in _KINDS else value
        if not any(isinstance(each, _KINDS.get(name, ())) for each in (value, stand_in)):
            raise InputError(f"{place}: a row cannot have {shown(value)} as its {shown(name)}")
    for each in dataclasses.fields(Row):
        if each.name not in record and each.default is each.default_factory:
            raise InputError(f"{place}: the row has no {each.name!r}")
    return Row(**record)


def _line(row: Row) -> str:
    return json.dumps(_HEADER | vars(row), default=str) + "\n"


class Journal:
    """An open results file. Get one from `opened`."""

    def __init__(self, path: Path) -> None:
        self.path, self.rows = path, read_rows(path) if path.exists() else {}
        self._save()

    def _save(self) -> None:
        write_text(self.path, "".join(map(_line, self.rows.values())))

    def follow(self, trials: list[Trial]) -> None:
        """Put the rows of these trials in their order. All others stay, but are not `current`."""
        planned = {t.key: renamed(self.rows[t.key], t) for t in trials if t.key in self.rows}
        others = (row for key, row in self.rows.items() if key not in planned)
        self.rows = {row.key: dataclasses.replace(row, current=False) for row in others} | planned
        self._save()

    def clear(self) -> None:
        """Drop all rows."""
        self.rows = {}
        self._save()

    def append(self, row: Row) -> None:
        """Add a row, and wait until it is on disk."""
        try:
            with self.path.open("ab") as file:
                file.write(_line(row).encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None
        self.rows[row.key] = row


@contextlib.contextmanager
def opened(path: PathLike) -> Iterator[Journal]:
    """Open a results file, or start one, unless another experiment is writing to it."""
    with locked(path, "another experiment is writing to this file"):
        yield Journal(Path(path))
