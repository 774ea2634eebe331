"""Rows whose numbers a floating-point solver can be trusted with."""

import numpy as np
from scipy.sparse import csr_array

from instances.arrays import Floats

_PLAIN_UP_TO = 1e5


def well_scaled(matrix: csr_array, limit: Floats) -> tuple[csr_array, Floats]:
    """Restate rows `matrix @ x <= limit` so that a solver's tolerances can only relax them.

    Rows of small whole numbers stay as they are. Whatever slips through is caught when a design is
    offered.
    """
    matrix = csr_array(matrix, dtype=np.float64, copy=True)
    row = np.repeat(np.arange(len(limit)), np.diff(matrix.indptr))
    fractional = np.bincount(row, matrix.data % 1 != 0, len(limit)) > 0
    awkward = (fractional | (limit > _PLAIN_UP_TO)) & (limit > 0)
    matrix.data /= np.where(awkward, limit, 1.0)[row]
    return matrix, np.where(awkward, 1 + 1e-7, limit)
