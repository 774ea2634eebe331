"""Build a wheel that holds one top-level name.

The source imports its packages by their names at the top of the repository. The wheel has them
inside `rootspan`, so that name is put before theirs, and every line keeps its number.
"""

import ast
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_TOP = "rootspan"
_IMPORTERS = ("import_module", "__import__", "find_spec")


class Relocation:
    """Moves these packages of a repository under `rootspan`."""

    def __init__(self, root: Path, packages: list[str]) -> None:
        self._root, self._packages = root, packages
        names = "|".join(packages)
        self._dotted = re.compile(rf"(?<![\w./])(?:{names})(?:\.\w+)+")
        self._statement = re.compile(rf"(?:^|[;\n])\s*(?:import ({names})\b|from ({names}) import)")

    def copy_to(self, target: Path) -> None:
        """Write the installed `rootspan` folder as `target`."""
        ignored = shutil.ignore_patterns("__pycache__", ".*")
        for package in (_TOP, *self._packages):
            source, copy = self._root / package, target / package.removeprefix(_TOP)
            if package != _TOP and (copy.exists() or copy.with_suffix(".py").exists()):
                raise ValueError(f"{_TOP}.{package} exists, so {package} cannot take that name")
            shutil.copytree(source, copy, ignore=ignored)
            for path in copy.rglob("*.py"):
                name = f"{package}/{path.relative_to(copy)}"
                path.write_bytes(self.rewritten(path.read_bytes(), name))

    def rewritten(self, source: bytes, file: str) -> bytes:
        """Return a module as it is installed. Raises `ValueError` for a name it cannot map."""
        lines = source.splitlines(keepends=True)
        found = self._names(ast.parse(source, file), file)
        for line, column, name in sorted(found, reverse=True):
            text = lines[line - 1]
            start = re.compile(rb"((?:lazy\s+)?from\s+|\w?[\"'])?(?=%b)" % re.escape(name.encode()))
            if (match := start.match(text, column)) is None:
                raise _unmapped(file, line, name)
            lines[line - 1] = b"%b%b.%b" % (text[: match.end()], _TOP.encode(), text[match.end() :])
        return b"".join(lines)

    def _is_moved(self, name: str) -> bool:
        return name.partition(".")[0] in self._packages

    def _exists(self, name: str) -> bool:
        path = self._root.joinpath(*name.split("."))
        return (path / "__init__.py").is_file() or path.with_suffix(".py").is_file()

    def _names(self, node: Any, file: str) -> Iterator[tuple[int, int, str]]:
        """Yield the line and column of each statement or string with a module's name, and that."""
        name, is_sound, rest = "", True, list(ast.iter_child_nodes(node))
        match node:
            case ast.Expr(value=ast.Constant()):  # A docstring.
                return
            case ast.ImportFrom(module=str(name), level=0):
                rest = []
            case ast.ImportFrom():
                return
            case ast.alias(name=name, asname=bound):  # Without `as` it would bind `rootspan`.
                is_sound = bound is not None
            case ast.Call(func=ast.Name(id=called) | ast.Attribute(attr=called), args=[first, *_]):
                if called in _IMPORTERS and (start := _fixed_start(first)):
                    node, name, rest = first, start, []
                    is_sound = called != "__import__"
            case ast.Constant(value=str(text)):
                if self._dotted.fullmatch(text) and self._exists(text):
                    name = text
                elif self._mentions_module(text):
                    raise _unmapped(file, node.lineno, text)
        if self._is_moved(name):
            if not is_sound or not self._exists(name):
                raise _unmapped(file, node.lineno, name)
            yield node.lineno, node.col_offset, name
        for child in rest:
            yield from self._names(child, file)

    def _mentions_module(self, text: str) -> bool:
        """Tell whether a string holds an import, a module's name or the start of one."""
        starts = (".".join(name.split(".")[:2]) for name in self._dotted.findall(text))
        is_start = text.endswith(".") and text[:-1] in self._packages
        return is_start or bool(self._statement.search(text)) or any(map(self._exists, starts))


def _fixed_start(node: ast.expr) -> str:
    """Return a string, or what an f-string begins with up to its last fixed dot."""
    match node:
        case ast.Constant(value=str(text)):
            return text
        case ast.JoinedStr(values=[ast.Constant(value=str(text)), *_]):
            return text.rpartition(".")[0]
    return ""


def _unmapped(file: str, line: int, name: str) -> ValueError:
    rules = "docs/development.md says how to name a module"
    return ValueError(f"{file}:{line}: cannot map {name!r} into the wheel; {rules}")


def get_build_hook() -> type:
    """Return the hook. Hatchling exists only in the build's environment."""
    from hatchling.builders.hooks.plugin.interface import BuildHookInterface

    class RelocationHook(BuildHookInterface):
        def initialize(self, version: str, build_data: dict[str, Any]) -> None:
            self._scratch = tempfile.TemporaryDirectory()
            if version != "editable":
                target = Path(self._scratch.name) / _TOP
                Relocation(Path(self.root), self.config["packages"]).copy_to(target)
                build_data["force_include"][str(target)] = _TOP

        def finalize(self, *_: Any) -> None:
            self._scratch.cleanup()

    return RelocationHook
