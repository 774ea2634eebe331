"""Several outputs of one run, each written whatever becomes of the others."""

from collections.abc import Callable, Iterable
from typing import Any

from instances.errors import InputError
from instances.formats.files import PathLike, is_stream

Output = tuple[Callable[[Any], None], PathLike | None]
"""What writes a file, and its name if it is wanted."""


def write_all(outputs: Iterable[Output]) -> None:
    """Try every output, and then raise for those that failed. Pipes can block, so they go last."""
    wanted = [(write, path) for write, path in outputs if path is not None]
    failures, faults = [], []
    for write, path in sorted(wanted, key=lambda output: is_stream(output[1])):
        try:
            write(path)
        except InputError as error:
            failures.append(str(error))
        except KeyboardInterrupt:
            failures.append(f"{path}: interrupted while it was being written")
        except Exception as fault:
            failures.append(f"{path}: not written because of a fault")
            faults.append(fault)
    if faults:
        faults[0].add_note("; ".join(failures))
        raise faults[0]
    if failures:
        raise InputError("; ".join(failures))
