"""Solve a program on HiGHS. A large one gets a process of its own, which can be ended at once.

HiGHS can go for minutes without a look at its clock or its callbacks.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from exact.params import ModelParams
from exact.program import Program
from instances.arrays import Floats

Report = Callable[[str, Any], None]
"""Receives `"design"` with the first variables, `"bound"`, and last `"end"` with a status."""
_ENDINGS = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kInterrupt": "stopped"}


def new_highs(**options: Any) -> highspy.Highs:
    """Return a silent solver with these options."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def row_entries(matrix: Any) -> tuple[int, Any, Any, Floats]:
    """Return a sparse matrix's rows as HiGHS takes them."""
    rows = csr_array(matrix)
    indices = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
    return rows.nnz, *indices, rows.data.astype(np.float64)


def solve(
    program: Program,
    wanted: int,
    options: dict[str, Any],
    report: Report,
    stopped: Callable[[], bool],
) -> None:
    """Solve to a gap of zero, reporting the first `wanted` variables of each design found."""
    if program.matrix.nnz <= ModelParams.current().most_entries_in_process:
        # HiGHS refuses a later solve in this thread that asks for another number of threads.
        solve_here(program, wanted, options | {"threads": 1}, report, stopped)
        return
    start = f"import sys; sys.path.insert(0, sys.argv[1]); import {__name__} as h; h.serve()"
    home = Path(__file__).parents[__name__.count(".")]
    command = [sys.executable, "-P", "-c", start, str(home)]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    child = subprocess.Popen(command, start_new_session=True, **pipes)
    messages: queue.Queue[tuple[str, Any]] = queue.Queue()
    talker = threading.Thread(target=_talk, args=(child, (program, wanted, options), messages))
    talker.daemon = True
    talker.start()
    try:
        kind = ""
        while kind != "end" and not stopped():
            try:
                kind, content = messages.get(timeout=0.05)
            except queue.Empty:
                continue
            report(kind, content)
    finally:
        child.kill()
        talker.join()
        child.communicate()


def _talk(child: Any, request: tuple[Any, ...], messages: queue.Queue[tuple[str, Any]]) -> None:
    try:
        pickle.dump(request, child.stdin)
        child.stdin.flush()
        while True:
            messages.put(pickle.load(child.stdout))
    except EOFError, OSError, pickle.UnpicklingError:
        messages.put(("end", "its process ended, perhaps for lack of memory"))


def serve() -> None:
    """Solve the program on standard input, and exit as soon as the parent has gone."""
    channel: IO[bytes] = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    program, wanted, options = pickle.load(sys.stdin.buffer)

    def report(kind: str, content: Any) -> None:
        pickle.dump((kind, content), channel)
        channel.flush()

    def follow_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()
    solve_here(program, wanted, options, report, lambda: False)


def solve_here(
    program: Program,
    wanted: int,
    options: dict[str, Any],
    report: Report,
    stopped: Callable[[], bool],
) -> None:
    """Like `solve`, but in this process whatever the size."""
    highs, matrix, best = new_highs(mip_rel_gap=0.0, **options), program.matrix, -np.inf
    count = len(program.cost)
    index = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), program.upper)
    highs.changeColsCost(count, index, program.cost)
    highs.changeColsIntegrality(count, index, program.integer.astype(np.uint8))
    limits = program.row_lower, program.row_upper
    added = highs.addRows(matrix.shape[0], *limits, *row_entries(matrix))
    if added == highspy.HighsStatus.kError:
        report("end", "it refused the model")
        return

    def look_up(event: Any) -> None:
        nonlocal best
        if event.data_out.mip_dual_bound > best and np.isfinite(event.data_out.mip_dual_bound):
            best = event.data_out.mip_dual_bound
            report("bound", best)
        event.interrupt(stopped())

    highs.cbMipInterrupt.subscribe(look_up)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: report("design", np.array(event.data_out.mip_solution[:wanted]))
    )
    highs.run()
    status = highs.getModelStatus().name
    if status == "kOptimal":
        report("design", np.array(highs.getSolution().col_value[:wanted]))
    report("end", _ENDINGS.get(status, status))
