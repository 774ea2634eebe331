"""The restricted master problem of branch-and-price, on HiGHS."""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, vstack

from core.decomposition import Columns, Decomposition
from core.run import Run, SolverError
from core.units import binary_scale
from exact.highs import new_highs, row_entries
from instances.arrays import Floats, Ints, flags, ints, sums

_STATUS = highspy.HighsModelStatus
_PRIMAL, _DUAL = 4, 1
_GIVE = 2e-6
"""Limits of one are eased by this, so that their duals are zero unless they really bind."""


class Solution(NamedTuple):
    """An optimum of the master, with duals whose signs are right whatever the solver's tolerance.

    `slack` is an item's reduced cost, `earned` the part of the dual value that the rows on items
    give, `room` the capacities' duals, and `charge` those of the master's `pairs`. `error` is
    zero for a basic solution, and else says how far from feasible and optimal it may be.
    """

    value: float
    bought: Floats
    shortfall: float
    primal: Floats
    worth: Floats
    charge: Floats
    room: Floats
    slack: Floats
    earned: float
    error: float = 0.0


class Master:
    """Each commodity mixes its columns, and uses an item at most as far as it is bought.

    That coupling row exists only for the `pairs`, `commodity * items + item`, that some column
    uses. An artificial column per commodity keeps the master feasible where columns are missing.
    """

    def __init__(self, model: Decomposition, run: Run, ceiling: float) -> None:
        self.model, self._run = model, run
        self.items, self._commodities = len(model.cost), len(model.load)
        self._scale = binary_scale(ceiling, 12, most=900)
        self._lower, self._upper = np.zeros(self.items), np.ones(self.items)
        self._lp = new_highs(threads=1, presolve="off", dual_feasibility_tolerance=1e-9)
        self._lp.cbSimplexInterrupt.subscribe(self._interrupt_if_stopped)
        self._rows = vstack((model.limits, model.ties)).tocsr()
        self._narrow = np.flatnonzero(np.isfinite(model.capacity))
        self._worth_at = self._rows.shape[0]
        self._room_at = self._worth_at + self._commodities
        self._pairs_at = self._room_at + len(self._narrow)
        self.pairs = ints(0)
        self._row_of: dict[int, int] = {}
        self._known: dict[tuple[int, bytes], None] = {}
        self.penalty = 2 * ceiling or 1.0
        self._cost_cap = 1e5 * self.penalty
        self._cost = np.minimum(model.cost, self._cost_cap)
        self.add_variables(self._cost, 1 + 2 * _GIVE, csr_array((self.items, 0)))
        limit = model.limit + _GIVE * (np.arange(len(model.limit)) < model.first_side)
        ties = np.zeros(model.ties.shape[0])
        self._add_rows(self._rows, np.append(-np.inf + model.limit, ties), np.append(limit, ties))
        self._add_rows(csr_array((self._commodities, 0)), 1.0, np.inf)
        self._add_purchase_rows(self._narrow)
        artificial = eye_array(self._commodities, self._room_at, k=self._worth_at)
        self.add_variables(np.full(self._commodities, self.penalty), np.inf, artificial)

    def _interrupt_if_stopped(self, event: Any) -> None:
        event.interrupt(self._run.stopped)

    def _add_rows(self, matrix: csr_array, lower: Floats | float, upper: Floats | float) -> None:
        count = matrix.shape[0]
        limits = np.full(count, lower), np.full(count, upper)
        self._check(self._lp.addRows(count, *limits, *row_entries(matrix)))

    def _add_purchase_rows(self, items: Ints) -> None:
        self._add_rows(eye_array(self.items, format="csr")[items], 0.0, np.inf)

    def add_variables(self, cost: Floats, upper: Floats | float, transposed: Any) -> Ints:
        """Add variables, given a matrix with a row for each, and return their positions."""
        count, first = len(cost), self._lp.getNumCol()
        bounds = np.zeros(count), np.full(count, upper)
        self._check(self._lp.addCols(count, cost * self._scale, *bounds, *row_entries(transposed)))
        return first + np.arange(count)

    def pair_rows(self, pairs: Ints) -> csr_array:
        """Return a row per given position in `pairs`: what using that pair puts in the master."""
        entries = -np.ones(len(pairs)), self._pairs_at + pairs, np.arange(len(pairs) + 1)
        return csr_array(entries, shape=(len(pairs), self._lp.getNumRow()))

    def change(self, variables: Ints, cost: Floats, upper: Floats) -> None:
        """Give added variables other costs and upper bounds."""
        count, index = len(variables), variables.astype(np.int32)
        self._check(self._lp.changeColsCost(count, index, cost * self._scale))
        self._check(self._lp.changeColsBounds(count, index, np.zeros(count), upper))

    def add(self, columns: Columns) -> int:
        """Add the columns that are new, with the coupling rows they need; return how many."""
        is_new = flags(len(columns.commodity))
        for at, items in enumerate(columns.split()):
            if (key := (int(columns.commodity[at]), items.tobytes())) not in self._known:
                self._known[key], is_new[at] = None, True
        if not (count := int(is_new.sum())):
            return 0
        commodity, _, item = new = columns.only(is_new)
        entries = new.positions() * self.items + item
        entries, repeats = np.unique(entries, return_counts=True)
        column, item = np.divmod(entries, self.items)
        needed = repeats if self.model.counts_repeats else np.ones(len(item))
        coupling = self._rows_for(commodity[column] * self.items + item, column)
        load = self.model.load[commodity[column]] / self.model.capacity[item]
        loaded = load > 0
        room = self._room_at + np.searchsorted(self._narrow, item[loaded])
        rows = np.concatenate((coupling, room, self._worth_at + commodity))
        owners = np.concatenate((column, column[loaded], np.arange(count)))
        values = np.concatenate((-needed, -load[loaded].clip(1e-8, 1e6), np.ones(count)))
        cost = np.minimum(self.model.column_cost(new), self._cost_cap)
        there = rows >= 0
        self.add_variables(cost, np.inf, coo_array((values[there], (owners[there], rows[there]))))
        self._run.statistics["columns"] += count
        return count

    def _rows_for(self, pairs: Ints, columns: Ints) -> Ints:
        """Return the coupling row, or -1, of each pair that one of the new `columns` uses."""
        known = self._row_of
        rows = [known.setdefault(pair, len(known)) for pair in pairs.tolist()]
        new = ints(len(known) - len(self.pairs))
        position = np.array(rows, dtype=np.int64) - len(self.pairs)
        new[position[position >= 0]] = pairs[position >= 0]
        self._add_purchase_rows(new % self.items)
        self.pairs = np.append(self.pairs, new)
        return self._pairs_at + np.array(rows, dtype=np.int64)

    def separate(self, solution: Solution, *, converged: bool) -> int:
        """Add rows that the solution violates, and return how many. This master has them all."""
        return 0

    def purge(self) -> None:
        """Delete what has long been idle. This master keeps everything."""

    def _late_rows(self, primal: Floats, dual: Floats) -> tuple[Floats, Floats, float]:
        """Turn the duals of the added rows into charges, and what cuts pay to items and earn."""
        return dual, np.zeros(self.items), 0.0

    def restrict(self, lower: Floats, upper: Floats) -> None:
        """Set the bounds on the items."""
        self._lower, self._upper = lower, upper
        index = np.arange(self.items, dtype=np.int32)
        self._check(self._lp.changeColsBounds(self.items, index, lower, upper * (1 + 2 * _GIVE)))

    def refine(self, solution: Solution) -> None:
        """Solve more closely from now on. This master's solutions have no error."""

    def raise_penalty(self) -> bool:
        """Raise the artificial columns' cost, unless that would swamp the LP's precision."""
        if self.penalty * self._scale > 1e10:
            return False
        self.penalty *= 16
        count = self._commodities
        self.change(
            self.items + np.arange(count), np.full(count, self.penalty), np.full(count, np.inf)
        )
        return True

    def solve(self) -> Solution | None:
        """Return an optimum; `None` if the run was stopped or the rows on items cannot be met."""
        with self._run.timing("master"):
            for strategy in (_DUAL, _DUAL, _PRIMAL):
                self._lp.setOptionValue("simplex_strategy", strategy)
                self._lp.run()
                status = self._lp.getModelStatus()
                if self._run.stopped or (status == _STATUS.kInfeasible and self._refuted()):
                    return None
                if status == _STATUS.kOptimal:
                    found = self._lp.getSolution()
                    value = self._lp.getObjectiveValue() / self._scale
                    dual = np.array(found.row_dual) / self._scale
                    return self._solution(value, np.array(found.col_value), dual)
                self._lp.clearSolver()  # A cold start often succeeds where a warm one fails.
        raise SolverError(f"HiGHS could not solve the master problem: {status.name}")

    def _refuted(self) -> bool:
        """Check HiGHS's claim that no purchase meets the rows, by its dual ray (Farkas's lemma)."""
        _, found, ray = self._lp.getDualRay()
        if not found:
            return False
        *_, paid, earned = self._duals(np.zeros(self._lp.getNumCol()), np.array(ray))
        most = np.where(paid > 0, self._upper, self._lower) * paid
        return bool(earned - most.sum() > 1e-10 * (abs(earned) + np.abs(ray).max()))

    def _duals(self, primal: Floats, dual: Floats) -> tuple[Floats, Floats, Floats, Floats, float]:
        """Return the worths, charges and rooms, what all rows pay to items, and what they earn."""
        on_items, limit = dual[: self._worth_at], self.model.limit
        on_items[: len(limit)] = np.minimum(on_items[: len(limit)], 0.0)
        worth, narrow, late = np.split(
            dual.clip(0), (self._worth_at, self._room_at, self._pairs_at)
        )[1:]
        charge, paid, earned = self._late_rows(primal, late)
        room = sums(self._narrow, narrow, self.items)
        paid += self._rows.T @ on_items + room + sums(self.pairs % self.items, charge, self.items)
        return worth, charge, room, paid, earned + float(on_items[: len(limit)] @ limit)

    def _solution(self, value: float, primal: Floats, dual: Floats) -> Solution:
        worth, charge, room, paid, earned = self._duals(primal, dual)
        return Solution(
            value=value,
            bought=primal[: self.items],
            shortfall=float(primal[self.items : self.items + self._commodities].max()),
            primal=primal,
            worth=worth,
            charge=charge,
            room=room,
            slack=self._cost - paid,
            earned=earned,
        )

    def _check(self, status: Any) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused a change to the master problem")
