"""Write docs/api.md from the public signatures and docstrings: `python -m tools.api_reference`.

Signatures are taken from the source, so the page does not vary with the versions of the libraries.
"""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import rootspan

PAGE = Path(__file__).parent.parent / "docs" / "api.md"
_WIDTH = 100
_INTRODUCTION = """# API reference

These are all the names that `rootspan` exports; nothing else is public. [Usage](usage.md) has
examples. `python -m tools.api_reference` writes this page from the docstrings."""


def _definition(value: Any) -> Any:
    return ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]


def _block(lines: list[str]) -> str:
    """The fence is `py`, since the tests run every `python` block of the docs."""
    return "\n".join(("```py", *lines, "```"))


def _parameter(argument: ast.arg, default: ast.expr | None = None) -> str:
    return ast.unparse(argument) + ("" if default is None else f" = {ast.unparse(default)}")


def _signature(function: ast.FunctionDef) -> str:
    given = function.args
    plain = [argument for argument in given.posonlyargs + given.args if argument.arg != "self"]
    defaults = [None] * (len(plain) - len(given.defaults)) + given.defaults
    parts = list(map(_parameter, plain, defaults, strict=False))
    if given.vararg or given.kwonlyargs:
        parts.append("*" + (_parameter(given.vararg) if given.vararg else ""))
    parts += map(_parameter, given.kwonlyargs, given.kw_defaults, strict=False)
    if given.kwarg:
        parts.append("**" + _parameter(given.kwarg))
    end = ")" if function.returns is None else f") -> {ast.unparse(function.returns)}"
    line = f"{function.name}({', '.join(parts)}{end}"
    if len(line) <= _WIDTH:
        return _block([line])
    return _block([f"{function.name}(", *(f"    {part}," for part in parts), end])


def _class(kind: type) -> Iterator[str]:
    """Describe a class together with the bases that are the project's own."""
    foreign = [base for base in kind.__mro__ if base.__module__ == "builtins"]
    own = [_definition(base) for base in reversed(kind.__mro__) if base not in foreign]
    yield from (ast.get_docstring(definition) or "" for definition in own)
    if foreign[0] is not object:
        yield f"It is a `{foreign[0].__name__}`."
    fields, methods = {}, {}
    for member in (member for definition in own for member in definition.body):
        if isinstance(member, ast.AnnAssign):
            fields[ast.unparse(member.target)] = ast.unparse(member.annotation).replace("'", '"')
        elif isinstance(member, ast.FunctionDef):
            methods[member.name] = member
    if public := [f"{name}: {hint}" for name, hint in fields.items() if not name.startswith("_")]:
        yield _block(public)
    for name, method in methods.items():
        if name.startswith("_"):
            continue
        yield f"### {kind.__name__}.{name}"
        is_property = isinstance(inspect.getattr_static(kind, name), property)
        if is_property and method.returns is not None:
            yield _block([f"{name}: {ast.unparse(method.returns)}"])
        else:
            yield _signature(method)
        yield ast.get_docstring(method) or ""


def page() -> str:
    """Return the reference: the functions, and then the classes."""
    names = sorted(rootspan.__all__, key=lambda name: (name[0].isupper(), name))
    links = ", ".join(f"[`{name}`](#{_anchor(name, names)})" for name in names)
    parts = [_INTRODUCTION, textwrap.fill(links, _WIDTH, break_on_hyphens=False)]
    for name in names:
        value = getattr(rootspan, name)
        parts.append(f"## {name}")
        if inspect.isclass(value):
            parts += _class(value)
        else:
            parts += _signature(_definition(value)), inspect.getdoc(value) or ""
    return "\n\n".join(filter(None, parts)) + "\n"


def _anchor(name: str, names: list[str]) -> str:
    """Anchors ignore letter case, so a class's is numbered if a function has its name."""
    return name.lower() + "-1" * (name != name.lower() and name.lower() in names)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
