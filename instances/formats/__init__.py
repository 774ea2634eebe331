"""Instance files. The format is recognised from the content, not from the name."""

import os
import re
from typing import Any

from instances.errors import InputError
from instances.formats import matrix, native, stp
from instances.formats.files import PathLike, dump_json, parse_json, read_text, write_text
from instances.instance import Instance

_STP = re.compile(r"^\s*(33D32945|SECTION\s+\w)", re.IGNORECASE | re.MULTILINE)


def read(path: PathLike, **settings: Any) -> Instance:
    """Read an instance from Rootspan JSON, SteinLib STP or a Gouveia matrix.

    Keywords override the file's settings, as in `Instance.replace`. Bad input raises `InputError`.
    """
    instance, own = _parse(read_text(path), os.fspath(path))
    return instance.replace(**(own | settings))


def _parse(text: str, source: str) -> tuple[Instance, dict[str, Any]]:
    start = text.lstrip()[:10_000]
    if start[0] in "{[":
        return native.parse(parse_json(text, source), source)
    if _STP.search(start):
        return stp.parse(text, source)
    if start[0].isdigit():
        return matrix.parse(text, source)
    raise InputError(f"{source}: line 1: not Rootspan JSON, SteinLib STP or a Gouveia matrix")


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance as Rootspan JSON. A failed write leaves an existing file as it was."""
    write_text(path, dump_json(native.to_document(instance)))
