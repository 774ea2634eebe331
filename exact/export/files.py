"""A model as the content of an MPS or LP file, which HiGHS lays out."""

import itertools
import tempfile
from pathlib import Path

import highspy
import numpy as np

from exact.export.model import Model
from exact.highs import new_highs
from exact.program import Program
from instances.errors import InputError

COMMENT_MARKS = {"mps": "*", "lp": "\\"}
_LEAST_ENTRY, _INFINITE = 1e-12, 1e20
_LEGEND = (
    "build_E is 1 if the design holds the edge at position E, counted from 0.",
    "Nodes are numbered by their positions too. A name on an arc has its edge, tail and head.",
)


def content_of(model: Model, kind: str, source: str) -> bytes:
    """Return the file. Numbers that a solver would take for zero or infinity are refused."""
    program = model.program()
    _check_numbers(program, source)
    highs = new_highs(small_matrix_value=_LEAST_ENTRY, large_matrix_value=_INFINITE)
    if highs.passModel(_named(model, program)) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the model")
    remarks = "".join(f"{COMMENT_MARKS[kind]} {line}\n" for line in (*_LEGEND, *model.remarks))
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"model.{kind}"
        failed = highs.writeModel(str(draft)) == highspy.HighsStatus.kError
        # HiGHS does not notice a full disk.
        if failed or not (text := draft.read_bytes()).rstrip().endswith((b"ENDATA", b"end")):
            raise InputError(f"{Path(folder).parent}: the model could not be drafted there")
    return remarks.encode() + text


def _check_numbers(program: Program, source: str) -> None:
    entries = np.abs(program.matrix.data)
    largest = max(entries.max(initial=0.0), np.abs(program.cost).max())
    for number, is_lost, reading in (
        (entries.min(initial=1.0), entries.min(initial=1.0) <= _LEAST_ENTRY, "zero"),
        (largest, largest >= _INFINITE, "infinite"),
    ):
        if is_lost:
            cause = f"the model has the coefficient {number:g}, which solvers read as {reading}"
            raise InputError(f"{source}: {cause}; state the instance in other units")


def _named(model: Model, program: Program) -> highspy.HighsLp:
    """Leave out the empty rows that always hold, such as the balance of a node without arcs."""
    lower, upper = program.row_lower, program.row_upper
    kept = (np.diff(program.matrix.indptr) > 0) | (lower > 0) | (upper < 0)
    columns, (variables, rows) = program.matrix[kept].tocsc(), model.names()
    lp = highspy.HighsLp()
    lp.model_name_ = "rootspan"
    lp.num_row_, lp.num_col_ = columns.shape
    lp.col_names_, lp.row_names_ = variables, list(itertools.compress(rows, kept))
    lp.col_cost_, lp.offset_ = program.cost, model.constant
    lp.sense_ = highspy.ObjSense.kMaximize if model.maximised else highspy.ObjSense.kMinimize
    lp.col_lower_, lp.col_upper_ = np.zeros(len(variables)), program.upper
    lp.row_lower_, lp.row_upper_ = lower[kept], upper[kept]
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    lp.integrality_ = [kinds[whole] for whole in program.integer.tolist()]
    entries = lp.a_matrix_
    entries.start_, entries.index_, entries.value_ = columns.indptr, columns.indices, columns.data
    return lp
