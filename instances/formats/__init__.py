"""Instance files. The format is recognised from the content, not from the name."""

import os
import re
from typing import Any

from instances.errors import InputError
from instances.formats import matrix, native, node_link, stp, two_matrices
from instances.formats.files import PathLike, dump_json, parse_json, read_text, write_text
from instances.instance import Instance

_STP = re.compile(r"^\s*(33D32945|SECTION\s+\w)", re.IGNORECASE | re.MULTILINE)


def read(path: PathLike, *, problem: str | None = None, **settings: Any) -> Instance:
    """Read an instance from Rootspan JSON, node-link JSON, SteinLib STP or a file of matrices.

    `problem` says what to solve where the format leaves that open. Other keywords override the
    file's settings, as in `Instance.replace`. Bad input raises `InputError`.
    """
    source = os.fspath(path)
    if problem is not None:
        native.check_problem(problem, source)
    instance, own = _parse(read_text(path), source, problem)
    if problem not in (None, instance.problem):
        raise InputError(f"{source}: this is a {instance.problem} problem, not a {problem} problem")
    return instance.replace(**(own | settings))


def _parse(text: str, source: str, problem: str | None) -> tuple[Instance, dict[str, Any]]:
    start = text.lstrip()[:10_000]
    if start[0] in "{[":
        document = parse_json(text, source)
        if node_link.recognises(document):
            return node_link.parse(document, source, problem)
        return native.parse(document, source)
    if _STP.search(start):
        return stp.parse(text, source)
    if start[0].isdigit():
        return (two_matrices if two_matrices.recognises(text) else matrix).parse(text, source)
    raise InputError(f"{source}: line 1: not Rootspan JSON, SteinLib STP or a file of matrices")


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance as Rootspan JSON. A failed write leaves an existing file as it was."""
    write_text(path, dump_json(native.to_document(instance)))
