"""Gouveia's cost matrices: n, then n + 1 rows that may wrap, with the root last."""

import warnings
from typing import Any

import numpy as np

from instances.errors import InputError, InputWarning
from instances.formats.words import read_number, read_whole
from instances.instance import Instance, assemble
from instances.values import check_size

_COLUMN_WIDTH = 4


def _fixed_width(line: str) -> list[str]:
    """Split a line whose columns may touch, as ` 311000` holds 31 and 1000."""
    line = line.rstrip()
    return [line[at : at + _COLUMN_WIDTH].strip() for at in range(0, len(line), _COLUMN_WIDTH)]


def parse(text: str, source: str) -> tuple[Instance, dict[str, Any]]:
    """Return the spanning tree problem of a matrix file, with ids from 1, and its root."""
    lines = [(count, line) for count, line in enumerate(text.split("\n"), start=1) if line.strip()]
    words = [(count, word) for count, line in lines for word in line.split()]
    nodes = read_whole(words[0][1], f"{source}: line {words[0][0]}: the number of nodes", 1) + 1
    check_size(nodes, nodes * (nodes - 1) // 2, f"{source}: line {words[0][0]}")
    entries = words[1:]
    if len(entries) < nodes * nodes:
        columns = [(count, word) for count, line in lines[1:] for word in _fixed_width(line)]
        if len(columns) == nodes * nodes and all(word.isdigit() for _, word in columns):
            entries = columns
    costs = [read_number(word, f"{source}: line {count}: a cost") for count, word in entries]
    if len(costs) != nodes * nodes:
        needs = f"a matrix for {nodes - 1} nodes and the root has {nodes * nodes} entries"
        raise InputError(f"{source}: line {words[-1][0]}: {needs}, but the file has {len(costs)}")
    matrix = np.array(costs).reshape(nodes, nodes)
    u, v = np.triu_indices(nodes, 1)
    if uneven := int((matrix[u, v] != matrix[v, u]).sum()):
        cause = (
            f"the matrix is asymmetric in {uneven} pairs; the entries above the diagonal are used"
        )
        warnings.warn(f"{source}: {cause}", InputWarning, stacklevel=4)
    instance = assemble(source, tuple(range(1, nodes + 1)), u, v, matrix[u, v])
    instance.required[:-1] = True
    return instance, {"root": nodes}
