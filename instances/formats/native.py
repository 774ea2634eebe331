"""Rootspan's own JSON instance format, read and written."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from instances.arrays import Floats, Ints
from instances.choices import items
from instances.errors import InputError, shown, suggestion
from instances.formats.words import read_number
from instances.instance import Instance, NodeId, assemble, portable
from instances.schema import (
    EDGE_DEFAULTS,
    EDGE_FLAGS,
    NODE_DEFAULTS,
    NODE_FLAGS,
    OWN_FIELDS,
    SETTINGS,
    Cable,
    Constraint,
    Demands,
    applies,
)
from instances.shapes import crs_named, shape_of
from instances.values import check_size, column, number, plain, whole

FORMAT = "rootspan-instance"
VERSION = 1
_KEY_OF = {"is_source": "source"}
_FIELDS = {
    "nodes": (
        "id",
        *(_KEY_OF.get(flag, flag) for flag in NODE_FLAGS),
        *NODE_DEFAULTS,
        "weights",
        "name",
    ),
    "edges": ("u", "v", "cost", *EDGE_DEFAULTS, *EDGE_FLAGS, "weights", "name", "shape"),
    "constraints": ("sum", "of", "min", "max"),
    "demands": ("u", "v", "amount"),
    "cables": Cable._fields,
}
_FILE_FIELDS = ("format", "version", "problem", *SETTINGS, "crs", *_FIELDS)
_RULE = re.compile(r"\s*(\w+)\s*:\s*(.+?)\s*(?:([<>])=\s*([^<>]+))?")
_BOUNDS_OF_SUM = {"edges": ["max"], "nodes": ["min", "max"], "children": []}


class _Table:
    """A list of records from the file, read a field at a time."""

    def __init__(self, document: dict[str, Any], name: str, source: str) -> None:
        problem = document.get("problem", "tree")
        self.place = f"{source}: {name}"
        records = document.get(name, None if name in ("nodes", "edges") else [])
        if not isinstance(records, list):
            raise InputError(f"{self.place} must be given, as a list")
        self.records: list[Any] = records
        known = frozenset(_of_problem(_FIELDS[name], problem))
        for index, record in enumerate(self.records):
            if type(record) is not dict:
                raise InputError(f"{self.place}[{index}] must be an object, not {shown(record)}")
            if not known.issuperset(record):
                _check_fields(record, _FIELDS[name], problem, f"{self.place}[{index}]")

    def at(self, key: str) -> Callable[[int], str]:
        return lambda index: f"{self.place}[{index}].{key}"

    def values(self, key: str, *, needed: bool = False) -> list[Any]:
        values = [record.get(key) for record in self.records]
        if needed and None in values:
            raise InputError(f"{self.place}[{values.index(None)}] has no {key!r}")
        return values

    def typed(self, key: str, kinds: set[type], wanted: str, *, needed: bool = False) -> list[Any]:
        values = self.values(key, needed=needed)
        kinds = kinds | {type(None)}
        if not kinds.issuperset(map(type, values)):
            index = next(at for at, value in enumerate(values) if type(value) not in kinds)
            raise InputError(f"{self.at(key)(index)} must be {wanted}, not {shown(values[index])}")
        return values

    def ids(self, key: str) -> list[NodeId]:
        return self.typed(key, {str, int}, "a string or an integer", needed=True)

    def flags(self, keys: Iterable[str]) -> dict[str, Any]:
        return {
            key: np.array(self.typed(_KEY_OF.get(key, key), {bool}, "true or false"), np.bool_)
            for key in keys
        }

    def names(self) -> tuple[str | None, ...]:
        names = self.typed("name", {str}, "a string")
        return tuple(names) if any(names) else ()

    def shapes(self) -> tuple[Floats | None, ...]:
        given = self.typed("shape", {list}, "a list of points")
        shapes = [None if line is None else shape_of(line) for line in given]
        for index, (line, shape) in enumerate(zip(given, shapes, strict=True)):
            if line is not None and shape is None:
                raise InputError(f"{self.at('shape')(index)} must be two or more points [x, y]")
        return tuple(shapes) if any(given) else ()

    def numbers(self, defaults: Mapping[str, float]) -> dict[str, Floats]:
        return {
            key: column(self.values(key), self.at(key), absent, signed=key in ("x", "y"))
            for key, absent in defaults.items()
        }

    def weights(self, names: list[str]) -> dict[str, Floats]:
        given = self.typed("weights", {dict}, "an object")
        for index, weights in enumerate(given):
            for name in weights or ():
                if name not in names:
                    raise InputError(
                        f"{self.at('weights')(index)}: no constraint uses {shown(name)}"
                    )
        return {
            name: column(
                [(row or {}).get(name) for row in given], self.at(f"weights.{name}"), np.nan
            )
            for name in names
        }


def _of_problem(fields: Iterable[str], problem: str) -> list[str]:
    return [key for key in fields if applies(key, problem)]


def _check_fields(
    record: dict[str, Any], fields: tuple[str, ...], problem: str, place: str
) -> None:
    known = _of_problem(fields, problem)
    for key in record:
        if key in fields and key not in known:
            raise InputError(f"{place}: {shown(key)} does not apply to {problem} problems")
        if key not in known:
            raise InputError(f"{place}: unknown field {shown(key)}; {suggestion(key, known)}")


def check_header(document: Any, expected: str, source: str) -> None:
    """Make sure that a document is of the expected format, in a version that this release reads."""
    if not isinstance(document, dict) or document.get("format") != expected:
        raise InputError(f'{source}: not a {expected} file: it lacks "format": "{expected}"')
    version = document.get("version")
    if version != VERSION or isinstance(version, bool):
        raise InputError(f"{source}: version is {shown(version)}; this release reads {VERSION}")


def check_problem(problem: Any, source: str) -> None:
    """Refuse a problem that does not exist."""
    if problem not in tuple(OWN_FIELDS):
        raise InputError(
            f"{source}: unknown problem {shown(problem)}; {suggestion(problem, OWN_FIELDS)}"
        )


def parse(document: Any, source: str, constraints: Any = None) -> tuple[Instance, dict[str, Any]]:
    """Return the graph of a parsed JSON document, and the settings that the document gives it."""
    check_header(document, FORMAT, source)
    problem = document.get("problem", "tree")
    check_problem(problem, source)
    _check_fields(document, _FILE_FIELDS, problem, source)
    nodes, edges = _Table(document, "nodes", source), _Table(document, "edges", source)
    check_size(len(nodes.records), len(edges.records), source)
    position = _positions(nodes)
    root = document.get("root")
    if isinstance(root, str) and root not in position:
        raise InputError(f"{source}: root {shown(root)} is not one of the nodes")
    columns = nodes.numbers(NODE_DEFAULTS) | edges.numbers(EDGE_DEFAULTS)
    for index in np.flatnonzero(np.isfinite(columns["max_children"])).tolist():
        whole(nodes.records[index]["max_children"], nodes.at("max_children")(index))
    if constraints and problem != "tree":
        raise InputError(f"{source}: constraints do not apply to {problem} problems")
    rules = constraints_of(document.get("constraints", []), constraints, source)
    for rule in constraints_of([], constraints, source):
        weighed = (nodes if rule.sum == "nodes" else edges).typed("weights", {dict}, "an object")
        if not any(rule.of in (weights or ()) for weights in weighed):
            raise InputError(f"{source}: nothing has the weight {shown(rule.of)} of a constraint")
    instance = assemble(
        source,
        tuple(position),
        _ends(edges, "u", position),
        _ends(edges, "v", position),
        column(edges.values("cost", needed=True), edges.at("cost"), np.nan),
        problem=problem,
        **nodes.flags(NODE_FLAGS),
        **edges.flags(EDGE_FLAGS),
        names=nodes.names(),
        edge_names=edges.names(),
        shapes=edges.shapes(),
        crs=crs_named(document.get("crs")),
        node_weights=nodes.weights([rule.of for rule in rules if rule.sum != "edges"]),
        edge_weights=edges.weights([rule.of for rule in rules if rule.sum != "nodes"]),
        constraints=rules,
        demands=_demands(_Table(document, "demands", source), position),
        cables=cables_of(document.get("cables", []), source),
        **columns,
    )
    _check_sources(instance, root)
    return instance, {key: document[key] for key in SETTINGS if key in document}


def _check_sources(instance: Instance, root: Any) -> None:
    """A file with no source at all may get its sources from the settings."""
    others = ~instance.is_source & np.array([node != root for node in instance.ids])
    for key in ("supply", "opening_cost") if not others.all() else ():
        if (stray := others & (getattr(instance, key) != NODE_DEFAULTS[key])).any():
            node = shown(instance.ids[int(stray.argmax())])
            raise InputError(f"{instance.source}: node {node} has {key}, but is no source")


def _positions(nodes: _Table) -> dict[NodeId, int]:
    position: dict[NodeId, int] = {}
    for index, node in enumerate(nodes.ids("id")):
        if position.setdefault(node, index) != index:
            raise InputError(f"{nodes.place}[{index}]: id {shown(node)} is used twice")
    if not position:
        raise InputError(f"{nodes.place} is empty")
    return position


def _ends(edges: _Table, key: str, position: dict[NodeId, int]) -> Ints:
    ids = edges.ids(key)
    ends = np.array([position.get(node, -1) for node in ids], dtype=np.int64)
    if (ends < 0).any():
        index = int(ends.argmin())
        raise InputError(f"{edges.at(key)(index)}: {shown(ids[index])} is not one of the nodes")
    return ends


def _demands(table: _Table, position: dict[NodeId, int]) -> Demands:
    amount = column(table.values("amount", needed=True), table.at("amount"), np.nan)
    return Demands(_ends(table, "u", position), _ends(table, "v", position), amount)


def cables_of(records: Any, source: str) -> tuple[Cable, ...]:
    """Return the cable types that a file lists."""
    table = _Table({"cables": records}, "cables", source)
    names = table.typed("name", {str}, "a string", needed=True)
    for index, name in enumerate(names):
        if names.index(name) != index:
            raise InputError(f"{table.place}[{index}]: the name {shown(name)} is used twice")
    numbers = (
        column(table.values(key, needed=True), table.at(key), np.nan).tolist()
        for key in Cable._fields[1:]
    )
    return tuple(map(Cable, names, *numbers, strict=False))


def constraints_of(own: Any, given: Any, source: str) -> tuple[Constraint, ...]:
    """Return a file's constraints with the user's, which take the place of the same limit.

    The user's may be written as `edges:duct<=40`, `nodes:homes>=10` or `children:ports`.
    """
    if not isinstance(given, Iterable | None):
        raise InputError(f"{source}: constraints must be a rule or a list, not {shown(given)}")
    given = [given] if isinstance(given, dict) else items(() if given is None else given)
    given = [_spelt_rule(rule) if isinstance(rule, str) else rule for rule in given]
    kept, added = (
        _constraints(_Table({"constraints": records}, "constraints", source))
        for records in ([] if own is None else own, given)
    )

    def limit(rule: Constraint) -> tuple[Any, ...]:
        return rule.sum, rule.of, rule.min is None, rule.max is None

    return *(rule for rule in kept if limit(rule) not in map(limit, added)), *added


def _spelt_rule(text: str) -> dict[str, Any]:
    found = _RULE.fullmatch(text)
    if found is None or (not found[3] and found[1] in ("edges", "nodes")):
        forms = "edges:NAME<=N, nodes:NAME<=N, nodes:NAME>=N or children:NAME"
        raise InputError(f"constraints: {shown(text)} is not of the form {forms}")
    rule: dict[str, Any] = {"sum": found[1], "of": found[2]}
    if found[3]:
        limit = read_number(found[4].strip(), f"constraints: the limit in {shown(text)}")
        rule["max" if found[3] == "<" else "min"] = limit
    return rule


def _constraints(table: _Table) -> tuple[Constraint, ...]:
    sums = table.typed("sum", {str}, "a string", needed=True)
    names = table.typed("of", {str}, "a string", needed=True)
    rules = []
    for index, (kind, name, record) in enumerate(zip(sums, names, table.records, strict=True)):
        place = f"{table.place}[{index}]"
        if kind not in _BOUNDS_OF_SUM:
            raise InputError(
                f"{place}: unknown sum {shown(kind)}; {suggestion(kind, _BOUNDS_OF_SUM)}"
            )
        allowed = _BOUNDS_OF_SUM[kind]
        given = [key for key in ("min", "max") if record.get(key) is not None]
        if not set(given) <= set(allowed) or (allowed and not given):
            takes = " or ".join(allowed) or "its limits from the nodes' weights, not min or max"
            raise InputError(f"{place}: a sum over {kind} takes {takes}")
        bounds = {key: number(record[key], f"{place}.{key}") for key in given}
        rules.append(Constraint(kind, name, **bounds))
    return tuple(rules)


def to_document(instance: Instance) -> dict[str, Any]:
    """Return the instance as JSON data, without the fields that hold their defaults."""
    document: dict[str, Any] = {"format": FORMAT, "version": VERSION, "problem": instance.problem}
    document |= _present(
        {key: getattr(instance, key) for key in _of_problem(SETTINGS, instance.problem)}
    )
    if instance.constraints:
        document["constraints"] = [_present(vars(rule)) for rule in instance.constraints]
    if instance.cables:
        document["cables"] = [_present(cable._asdict()) for cable in instance.cables]
    ids = list(map(portable, instance.ids))
    if len(set(ids)) < len(ids):
        raise InputError(f"{instance.source}: two nodes' labels are the same when written as text")
    if instance.root is not None:
        document["root"] = portable(instance.root)
    document |= _present({"crs": instance.crs})
    nodes: list[dict[str, Any]] = [{"id": node} for node in ids]
    rows = zip(instance.u.tolist(), instance.v.tolist(), instance.cost.tolist(), strict=True)
    edges = [{"u": ids[u], "v": ids[v], "cost": plain(cost)} for u, v, cost in rows]
    for records, keys, names in (
        (nodes, NODE_FLAGS, instance.names),
        (edges, EDGE_FLAGS, instance.edge_names),
    ):
        for key in keys:
            for index in np.flatnonzero(getattr(instance, key)).tolist():
                records[index][_KEY_OF.get(key, key)] = True
        for record, name in zip(records, names, strict=False):
            record |= _present({"name": name})
    _fill(nodes, instance, NODE_DEFAULTS, instance.node_weights)
    _fill(edges, instance, EDGE_DEFAULTS, instance.edge_weights)
    for record, shape in zip(edges, instance.shapes, strict=False):
        record |= {} if shape is None else {"shape": shape.tolist()}
    document |= {"nodes": nodes, "edges": edges}
    if instance.problem == "communication":
        rows = zip(*(values.tolist() for values in instance.demands), strict=True)
        document["demands"] = [{"u": ids[u], "v": ids[v], "amount": plain(a)} for u, v, a in rows]
    return document


def _present(fields: dict[str, Any]) -> dict[str, Any]:
    given = {key: value for key, value in fields.items() if value is not None}
    return {key: plain(value) if type(value) is float else value for key, value in given.items()}


def _fill(
    records: list[dict[str, Any]],
    instance: Instance,
    defaults: Mapping[str, float],
    weights: Mapping[str, Floats],
) -> None:
    for key in _of_problem(defaults, instance.problem):
        values, absent = getattr(instance, key), defaults[key]
        for index in np.flatnonzero((values != absent) & ~np.isnan(values)).tolist():
            records[index][key] = plain(values[index])
    for name, values in weights.items():
        for index in np.flatnonzero(~np.isnan(values)).tolist():
            records[index].setdefault("weights", {})[name] = plain(values[index])
