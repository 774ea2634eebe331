"""Text in and out: decoding on the way in, atomic replacement on the way out."""

import codecs
import contextlib
import errno
import json
import os
import re
import secrets
import shutil
import stat
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from instances import interrupts
from instances.errors import InputError, InputWarning, shown

PathLike = str | os.PathLike[str]
MOST_BYTES = 2**30
_BLOCK_BYTES = 2**20
_MOST_LINKS = 40
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w.-]+)""")
_NO_TEXT = re.compile("[\x01-\x08\x0e-\x1b\ue000-\uf8ff]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def path_of(path: PathLike) -> Path:
    """Return a file's path, and refuse what cannot name a file."""
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"expected the name of a file, not {shown(path)}")
    return Path(name)


def read_bytes(path: PathLike) -> bytes:
    """Return a file's content, unless it is beyond the limit."""
    try:
        with path_of(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A read reserves all that it asks for, and a pipe does not tell its size.
            parts = [] if size > MOST_BYTES else [file.read(size)]
            while size <= MOST_BYTES and (part := file.read(_BLOCK_BYTES)):
                parts.append(part)
                size += len(part)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if size > MOST_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of 1 GiB")
    return b"".join(parts)


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """Return text with plain line ends. Undecodable bytes become lone surrogates.

    A byte-order mark comes before the given encoding, and that before the one that XML declares.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    declared = _DECLARED.match(data)
    encoding = marked or encoding or (declared[1].decode() if declared else None)
    try:
        text = data.decode(encoding or json.detect_encoding(data), errors="surrogateescape")
    except UnicodeDecodeError as error:
        raise InputError(f"{source}: byte {error.start} is not valid {error.encoding}") from None
    except LookupError, ValueError:
        raise InputError(f"{source}: there is no encoding {shown(encoding)}") from None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty")
    start = text[:4000].rstrip("\0")
    if (odd := len(_NO_TEXT.findall(start))) > 3 and odd + start.count("\0") > 8 + len(start) / 20:
        fix = "save a table as CSV or xlsx, and a layer as a GeoPackage"
        raise InputError(f"{source}: this file is not text, and of no format that is read; {fix}")
    return text


def legible(text: str, source: str) -> str:
    """Return decoded text. What was not UTF-8 is read as Western Windows text, with a warning."""
    stray = _STRAY_BYTE.search(text)
    if stray is None:
        return text
    line = text.count("\n", 0, stray.start()) + 1
    fix = "save it as UTF-8, or name its code page with --encoding"
    try:
        if re.search(f"{_STRAY_BYTE.pattern}{{4}}", text):
            raise UnicodeError  # Western words have no such runs of accented letters.
        text = _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252"), text)
    except UnicodeError:
        raise InputError(f"{source}: line {line} is not UTF-8; {fix}") from None
    sample = shown(text.split("\n")[line - 1].strip())
    note = f"line {line} is not UTF-8, so the file is read as Windows-1252, giving {sample}"
    warnings.warn(f"{source}: {note}; if that is wrong, {fix}", InputWarning, stacklevel=2)
    return text


def read_text(path: PathLike) -> str:
    """Return a file's text as `decode` does."""
    return decode(read_bytes(path), os.fspath(path))


def parse_json(text: str, source: str) -> Any:
    """Parse JSON, refusing a key that is given twice and text in an unknown encoding."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            keys = [key for key, _ in pairs]
            twice = next(
                key for key, kept in zip(keys, [*record, None], strict=False) if key != kept
            )
            raise InputError(f"{source}: {shown(twice)} is given twice in {shown(record)}")
        return record

    try:
        text.encode()
        return json.loads(text, object_pairs_hook=unique)
    except UnicodeEncodeError as error:
        line = text.count("\n", 0, error.start) + 1
        raise InputError(f"{source}: line {line} is not UTF-8; save the file as UTF-8") from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source}: {place}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except RecursionError, ValueError:
        raise InputError(
            f"{source}: the JSON is nested too deeply or a number is too long"
        ) from None


def dump_json(document: dict[str, Any]) -> str:
    """Lay out a document with a line per field, and a line per record in a list of records."""
    encode = json.JSONEncoder(allow_nan=False).encode
    lines = []
    for key, value in document.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            lines.append(f" {encode(key)}: [\n  " + ",\n  ".join(map(encode, value)) + "\n ]")
        else:
            lines.append(f" {encode(key)}: {encode(value)}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _descriptor(target: Path) -> int | None:
    """Return the open file of this process that a name such as /dev/stdout stands for."""
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(target.parent)
        if target.name.isdecimal() and folder == os.path.realpath("/dev/fd"):
            return int(target.name)
        if not target.is_symlink():
            break
        target = folder / target.readlink()
    return None


def is_stream(path: PathLike) -> bool:
    """Tell whether a name is that of a device, a pipe or an open file, which are not replaced."""
    target = path_of(path)
    try:
        return _descriptor(target) is not None or (target.exists() and not target.is_file())
    except OSError:
        return False


def check_writable(path: PathLike) -> None:
    """Refuse a place that cannot be written to, before time is spent on what is to go there."""
    try:
        cause = _obstacle(path)
    except OSError as error:
        cause = "permission denied" if error.errno == errno.EACCES else error.strerror
    if cause:
        raise InputError(f"{path}: cannot be written: {cause}")


def _obstacle(path: PathLike) -> str | None:
    target = path_of(path)
    if (descriptor := _descriptor(target)) is not None:
        try:
            os.write(descriptor, b"")
        except OSError, OverflowError:
            return "it is not open for writing"
        return None
    with contextlib.suppress(FileNotFoundError, NotADirectoryError):
        target.stat()
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        return "it is a folder"
    if target.is_socket():
        return "it is a socket"
    if target.exists() and not os.access(target, os.W_OK):
        return "permission denied"
    return None if is_stream(target) else _obstacle_to_replacing(target.resolve())


def _obstacle_to_replacing(target: Path) -> str | None:
    """Try the folder out: its permissions do not tell of a full disk or a special file system."""
    if not target.parent.is_dir():
        return "its folder does not exist"
    folder = target.parent.stat()
    is_guarded = folder.st_mode & stat.S_ISVTX and target.exists()
    if is_guarded and os.geteuid() not in (0, folder.st_uid, target.stat().st_uid):
        return "it belongs to another user"
    draft = _draft_of(target)
    try:
        draft.write_bytes(b"\n")
    except PermissionError, FileNotFoundError:
        return "permission denied to make a file in its folder"
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    return None


def write_text(path: PathLike, text: str | bytes) -> None:
    """Write a file whole or not at all. A device, a pipe or an open file is written to directly."""
    data = text if isinstance(text, bytes) else text.encode(errors="backslashreplace")
    target = path_of(path)
    try:
        if is_stream(target):
            _send(target, data)
        else:
            _replace(target.resolve(), data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"while writing {path}") from None


def _send(target: Path, data: bytes) -> None:
    """An open file is not opened anew, which would empty it. Ctrl-C ends the wait for a reader."""
    descriptor = _descriptor(target)
    with interrupts.holding(False):
        if descriptor is None:
            target.write_bytes(data)
            return
        for earlier in (sys.stdout, sys.stderr):
            with contextlib.suppress(AttributeError, OSError, ValueError):
                earlier.flush()
        rest = memoryview(data)
        while rest:
            rest = rest[os.write(descriptor, rest) :]


def _draft_of(target: Path) -> Path:
    return target.with_name(f".rootspan-{secrets.token_hex(6)}.tmp")


def _replace(target: Path, data: bytes) -> None:
    draft = _draft_of(target)
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[Any]) -> None:
    """Refuse outputs that cannot be written, or that would overwrite an input or each other."""
    named = (Path(path) for path in inputs if isinstance(path, str | os.PathLike))
    files = list(filter(os.path.isfile, named))
    seen = set()
    for output in (path for path in outputs if path is not None):
        check_writable(output)
        if Path(output).exists() and any(map(Path(output).samefile, files)):
            raise InputError(f"{output}: this is an input file, and would be overwritten")
        if Path(output).resolve() in seen:
            raise InputError(f"{output}: this file is named for two outputs")
        seen.add(Path(output).resolve())
