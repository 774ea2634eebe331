"""The check of an instance's arrays, which a program may have changed, and changes to them."""

import zlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from instances.arrays import Floats
from instances.choices import Finder
from instances.errors import InputError, shown, suggestion
from instances.fields import InstanceFields
from instances.values import LARGEST_NUMBER, number, unboxed, whole

Place = Callable[[int], str]


def _array(given: Any, size: int, kinds: str, name: str, each: str) -> Any:
    """Return a plain array of one of numpy's `kinds`, with an entry for `each` node or edge."""
    wanted = {"b": "True or False", "i": "a whole number", "f": "a number"}[kinds[0]]
    try:
        values = np.asarray(given)
        if values.dtype == object and kinds[0] == "f":
            values = np.array([np.nan if x is None else x for x in values.tolist()])
    except TypeError, ValueError:
        values = np.array("")
    if values.shape != (size,):
        found = f"{len(values):,}" if values.ndim == 1 else shown(given)
        raise InputError(f"{name} needs one entry for each of the {size:,} {each}, not {found}")
    if np.ma.is_masked(given) or (size and values.dtype.kind not in kinds):
        raise InputError(f"{name} must hold {wanted} for each of the {each}, not {shown(given)}")
    return values


def _numbers(values: Any, absent: float | None, place: Place, *, signed: bool = False) -> Floats:
    """Return a checked copy. `absent` stands for a value that is left out, where one may be."""
    values = np.array(values, dtype=np.float64)
    is_sound = (np.abs(values) if signed else values) <= LARGEST_NUMBER
    is_sound &= signed or values >= 0
    if absent is not None and not np.isfinite(absent):
        is_sound |= np.isnan(values) if np.isnan(absent) else values == absent
    if not is_sound.all():
        number(values[at := int(is_sound.argmin())].item(), place(at), signed=signed)
    return values


def _positions(given: Any, size: int, nodes: int, name: str, each: str) -> Any:
    values = np.array(_array(given, size, "iu", name, each), dtype=np.int64)
    if size and not 0 <= values.min() <= values.max() < nodes:
        at = int(((values < 0) | (values >= nodes)).argmax())
        raise InputError(f"{name}[{at}] must be a position from 0 to {nodes - 1}, not {values[at]}")
    return values


def _column(instance: InstanceFields, name: str, given: Any, each: str, absent: Any) -> Any:
    size, start = len(instance.ids if each == "nodes" else instance.u), f"{instance.source}: {name}"

    def place(at: int) -> str:
        owner = f"node {shown(instance.ids[at])}" if each == "nodes" else instance.edge_name(at)
        return f"{start} of {owner}"

    if absent is False:
        values = _array(given, size, "biuf", start, each)
        if values.dtype != np.bool_ and (odd := (values != 0) & (values != 1)).any():
            raise InputError(f"{place(odd.argmax())} must be True or False, not {values[odd][0]}")
        return np.array(values, dtype=np.bool_)
    values = _array(given, size, "fiu", start, each)
    values = _numbers(values, absent, place, signed=name in ("x", "y"))
    if name == "max_children" and (odd := values != np.floor(values)).any():
        whole(values[odd][0].item(), place(int(odd.argmax())))
    return values


def checked_arrays(
    instance: InstanceFields, columns: Mapping[str, tuple[str, Any]]
) -> dict[str, Any]:
    """Return a checked copy of each array, or refuse the first entry that no file could hold."""
    source, nodes = instance.source, len(instance.ids)
    arrays = {
        end: _positions(given, np.size(instance.u), nodes, f"{source}: {end}", "edges")
        for end, given in (("u", instance.u), ("v", instance.v))
    }
    for name, (each, absent) in columns.items():
        arrays[name] = _column(instance, name, getattr(instance, name), each, absent)
    for each, weights in (("nodes", instance.node_weights), ("edges", instance.edge_weights)):
        arrays[f"{each[:-1]}_weights"] = {
            name: _column(instance, f"the weight {shown(name)}", values, each, np.nan)
            for name, values in weights.items()
        }
    demands, start = instance.demands, f"{source}: demands"
    size = np.size(demands.u)
    amount = _array(demands.amount, size, "fiu", f"{start}.amount", "demands")
    arrays["demands"] = demands._replace(
        u=_positions(demands.u, size, nodes, f"{start}.u", "demands"),
        v=_positions(demands.v, size, nodes, f"{start}.v", "demands"),
        amount=_numbers(amount, None, f"{start}.amount[{{}}]".format),
    )
    return arrays


def _arrays_in(value: Any) -> Iterator[Any]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, dict) or hasattr(value, "_asdict"):
        parts = value.values() if isinstance(value, dict) else value
        yield from (part for part in parts if isinstance(part, np.ndarray))


def checksums(instance: InstanceFields) -> dict[str, list[int]]:
    """Return for each field that has arrays what changes when they do."""
    sums = {
        name: [zlib.crc32(np.ascontiguousarray(each).data) for each in _arrays_in(value)]
        for name, value in vars(instance).items()
    }
    return {name: found for name, found in sums.items() if found}


def edited(instance: InstanceFields) -> set[str]:
    """Name the fields whose arrays are no longer those that the last `replace` left."""
    before = instance.overrides.checksums
    now = checksums(instance) if before else {}
    return {name for name in now if now[name] != before.get(name)}


def is_column(value: Any) -> bool:
    """Tell a value for each node or edge, or for some, from one that holds for all."""
    return isinstance(value, Mapping | list | tuple) or np.ndim(value) > 0


def _by_label(value: Any) -> Any:
    """A pandas series is read by its index, unless that only numbers its rows."""
    is_series = hasattr(value, "to_dict") and np.ndim(value) == 1
    is_labelled = is_series and list(value.index) != list(range(len(value)))
    return value.to_dict() if is_labelled else value


def changed_column(
    instance: InstanceFields, name: str, old: Any, value: Any, each: str, absent: Any
) -> Any:
    """Return a column from one value for all, a value for each, or a mapping for some."""
    value, start = _by_label(value), f"{instance.source}: {name}"
    if not isinstance(value, Mapping):
        value = absent if value is None else value
        return value if is_column(value) else [unboxed(value)] * len(old)
    finder, values = Finder(instance), old.tolist()
    for label, given in value.items():
        if each == "demands":
            raise InputError(f"{start} needs a number, or one for each demand")
        if each == "nodes":
            found = [finder.node(label, "node", start)]
        else:
            found = finder.positions(unboxed(label), name)
        for at in found:
            values[at] = absent if given is None else unboxed(given)
    return values


def changed_weights(instance: InstanceFields, key: str, own: Any, value: Any) -> dict[str, Any]:
    """Return the weights of the side constraints, with those in a mapping changed."""
    if not isinstance(value, Mapping):
        raise InputError(f"{instance.source}: {key} must map names to weights, not {shown(value)}")
    for name in value.keys() - own.keys():
        hint = f"; {suggestion(name, own)}" * bool(own)
        raise InputError(f"{instance.source}: no constraint uses the weight {shown(name)}{hint}")
    each = f"{key[:4]}s"
    return own | {
        name: changed_column(instance, key, own[name], given, each, np.nan)
        for name, given in value.items()
    }
