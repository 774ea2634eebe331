"""`state`: resume from a file on the same or a changed instance, and save to it as the run goes."""

import contextlib
import math
import os
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from core.memory import Routes, Table, looked_up, no_routes, translated
from core.run import Run
from instances.arrays import Ints, ints, places
from instances.errors import InputError, InputWarning, shown
from instances.formats.files import PathLike, check_writable
from instances.instance import Instance, portable
from rootspan.locks import locked, reserved
from rootspan.solving.state_format import State, fingerprint, read_state, write_state

_LEAST_PAUSE, _PAUSE_PER_SAVING = 0.5, 20
_KEPT_DESIGNS = 3
_IN_USE = "another run is using this state; wait for it to end, or name another file"
_MOST_SHRINKAGE = 10
"""Multipliers move in steps that suit the present costs, so far larger ones never come down."""


def _edge_labels(u: Ints, v: Ints, nodes: int) -> tuple[Ints, Ints]:
    """Return each edge's pair of ends, and how many edges before it have the same."""
    pair = np.where(np.minimum(u, v) >= 0, np.minimum(u, v) * nodes + np.maximum(u, v), -1)
    order, earlier = np.argsort(pair, kind="stable"), ints(len(pair))
    earlier[order] = np.arange(len(pair)) - np.searchsorted(pair[order], pair[order])
    return pair, earlier


def _renaming(state: State, instance: Instance) -> tuple[Ints, Ints]:
    """Find each saved node by its id, and each edge by its ends; -1 marks those that are gone."""
    position = {portable(node): at for at, node in enumerate(instance.ids)}
    nodes = np.array([position.get(node, -1) for node in state.ids], dtype=np.int64)
    pair, earlier = _edge_labels(instance.u, instance.v, len(instance.ids))
    old_pair, old_earlier = _edge_labels(nodes[state.u], nodes[state.v], len(instance.ids))
    first, order = places(np.sort(pair), old_pair), np.lexsort((earlier, pair))
    at = np.where((first >= 0) & (first + old_earlier < len(pair)), first + old_earlier, -1)
    edges = np.append(order, -1)[at]
    return nodes, np.where(np.append(pair, -2)[edges] == old_pair, edges, -1)


def _magnitude(instance: Instance, designs: list[Ints]) -> float:
    """Return the cost of the first design and one typical edge, times all traffic if any."""
    positive = instance.cost[instance.cost > 0]
    typical = float(np.median(positive)) if len(positive) else 0.0
    cost = typical + (float(instance.cost[designs[0]].sum()) if designs else 0.0)
    return cost * (float(instance.demands.amount.sum()) or 1.0)


def _restated(state: State, blank: State, instance: Instance) -> State:
    """Keep all but the bound, as far as its nodes and edges are still there."""
    nodes, edges = _renaming(state, instance)
    tables = {
        name: Table(translated(rows, nodes, edges), translated(columns, nodes, edges), values)
        for name, (rows, columns, values) in state.tables.items()
    }
    labels, first, along = state.routes
    routes = Routes(translated(labels, nodes, edges), first, looked_up(edges, along))
    designs = [np.sort(edges[design][edges[design] >= 0]) for design in state.designs]
    if state.magnitude > _MOST_SHRINKAGE * _magnitude(instance, designs):
        tables = {}
    return blank._replace(designs=designs, tables=tables, routes=routes)


def _check_name(path: Any) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"state must be the name of a file, not {shown(path)}")


@contextlib.contextmanager
def sole_use(path: PathLike | None, *, several_runs: bool = False) -> Iterator[None]:
    """Keep other runs from a state file, if there is one, or refuse it if another has it."""
    if path is None:
        yield
        return
    _check_name(path)
    with (reserved if several_runs else locked)(path, _IN_USE):
        yield


class StateFile:
    """`state` is what the file holds for this instance, and `starts` the designs worth a check."""

    def __init__(self, path: PathLike, instance: Instance) -> None:
        _check_name(path)
        check_writable(path)
        graph = list(instance.ids), instance.u, instance.v
        blank = State(fingerprint(instance), *graph, [], None, {}, no_routes())
        found = read_state(path) or blank
        same = found.fingerprint == blank.fingerprint
        self.state = found if same else _restated(found, blank, instance)
        if any(map(len, found.designs)) and not any(map(len, self.state.designs)):
            note = "the saved designs share no edge with this instance, so the run starts afresh"
            warnings.warn(f"{path}: {note}", InputWarning, stacklevel=3)
            self.state = blank
        rules = instance.map_origin.rules if instance.map_origin else None
        self.state = self.state._replace(map_rules=rules)
        self.starts = self.state.designs[: 1 if same else None]
        self._path, self._instance, self._due = path, instance, 0.0
        self._saved: tuple[float, float, int] | None = None

    def save_if_due(self, run: Run) -> None:
        """Save what has changed, but spend no more than a twentieth of the time on it."""
        if (start := time.perf_counter()) >= self._due:
            self.save(run)
            now = time.perf_counter()
            self._due = now + max(_LEAST_PAUSE, _PAUSE_PER_SAVING * (now - start))

    def save(self, run: Run) -> None:
        """Write the run's findings on top of what was recalled. A failure only warns."""
        value, bound, design = run.current()
        if not run.begun or self._saved == (value, bound, run.memory.changes):
            return
        standing, state = (value, bound, run.memory.changes), self.state
        recalled = -math.inf if state.bound is None else state.bound
        if bound > (recalled if math.isinf(recalled) else run.scale.value(recalled)):
            state = state._replace(bound=bound if math.isinf(bound) else run.scale.objective(bound))
        tables, routes = run.memory.contents()
        best = None if design is None else (edges := design())[edges < len(self._instance.u)]
        if self._write(state._replace(tables=tables, routes=routes), best):
            self._saved = standing

    def save_after_fault(self, edges: list[int] | None) -> None:
        """Write what was recalled and a checked design, in place of all else that the run saved."""
        if edges is not None or self._saved is not None:
            self._write(self.state, None if edges is None else np.array(edges, dtype=np.int64))

    def _write(self, state: State, best: Ints | None) -> bool:
        designs = state.designs
        if best is not None:
            designs = [best, *(old for old in designs if not np.array_equal(old, best))]
        magnitude = _magnitude(self._instance, designs)
        state = state._replace(designs=designs[:_KEPT_DESIGNS], magnitude=magnitude)
        try:
            write_state(self._path, state)
        except InputError as error:
            warnings.warn(f"{error}; the run goes on", InputWarning, stacklevel=1)
            return False
        return True
