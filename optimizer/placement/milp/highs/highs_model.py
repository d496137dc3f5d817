"""A Pyomo model loaded into HiGHS as arrays, so that cuts can be added and a solve can be stopped."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import highspy
import numpy as np
from pyomo.core import ConcreteModel
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from optimizer.language import tr
from optimizer.network.errors import SolverError
from optimizer.network.tree import Floats, Ints
from optimizer.placement.milp.constraints import is_number
from optimizer.placement.milp.variables import FIRST_CHOICE
from optimizer.placement.search.clock import Stopped

Status = highspy.HighsModelStatus
STOPPED = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)
INFEASIBLE = (
    Status.kInfeasible,
    Status.kUnboundedOrInfeasible,
)  # it cannot be unbounded: no cost is negative
GRACE_S = 1.0  # HiGHS looks at the clock only now and then; past this it is left to stop by itself


@dataclass
class Findings:
    """What a branch and bound has found so far. The solver's thread writes to it."""

    bound: float = -np.inf
    points: list[Floats] = field(default_factory=list)
    collected: int = 0


class HighsModel:
    """The first columns are the feeders' variables, in order. Values are in the objective's units."""

    def __init__(self, model: ConcreteModel, typical_value: float) -> None:
        # Costs run from 0.001 to 1e7, and HiGHS's tolerances are absolute.
        self.scale = 1e4 / typical_value
        self.highs = highspy.Highs()
        self.done = threading.Event()  # set while no solve is running
        self.done.set()
        for name, value in (("output_flag", False), ("mip_abs_gap", 1e-7), ("small_matrix_value", 1e-12)):
            self.highs.setOptionValue(name, value)

        blocks = list(model.feeder.values())
        self.starts = np.cumsum([0, *(len(block.variable) for block in blocks)])
        ranges = (
            start + FIRST_CHOICE + np.arange(len(b.x)) for start, b in zip(self.starts, blocks, strict=False)
        )
        self.choices = np.concatenate(list(ranges)).astype(np.int32)

        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        columns = [signal for block in blocks for signal in block.variable]
        known = set(map(id, columns))
        columns += [variable for variable in form.columns if id(variable) not in known]
        position = {id(variable): number for number, variable in enumerate(columns)}
        moved = np.array([position[id(variable)] for variable in form.columns], dtype=np.intp)

        lower, upper = np.array([(c, c) if is_number(c) else c.bounds for c in columns], dtype=float).T
        cost = np.zeros(len(columns))
        cost[moved] = form.c.toarray()[0]
        self.add_columns(cost, np.nan_to_num(lower, nan=-np.inf), np.nan_to_num(upper, nan=np.inf))
        self.highs.changeObjectiveOffset(float(form.c_offset[0]) * self.scale)

        rows = sparse.csr_array(form.A)
        rows = sparse.csr_array((rows.data, moved[rows.indices], rows.indptr), (rows.shape[0], len(columns)))
        side, rhs = np.array([int(row[1]) for row in form.rows]), np.array(form.rhs, dtype=float)
        divisors = self.add_rows(rows, np.where(side > 0, -np.inf, rhs), np.where(side < 0, np.inf, rhs))
        row_of = {id(row[0]): number for number, row in enumerate(form.rows)}
        # The rows of the limits by name, each with what it was divided by.
        self.limits = {
            name: (row, float(divisors[row]))
            for name, limit in model.limited.items()
            if (row := row_of.get(id(limit))) is not None
        }

    def add_columns(self, cost: Floats, lower: Floats, upper: Floats) -> Ints:
        first, empty = self.highs.getNumCol(), np.zeros(0, dtype=np.int32)
        check(self.highs.addCols(len(cost), cost * self.scale, lower, upper, 0, empty, empty, np.zeros(0)))
        return first + np.arange(len(cost))

    def add_rows(self, rows: sparse.csr_array, lower: Floats, upper: Floats) -> Floats:
        """Returns what each row was divided by: a budget's row is in money."""
        if not len(lower):
            return lower
        largest: Floats = np.maximum(abs(rows).max(axis=1).toarray().ravel(), 1.0)
        values = rows.data / np.repeat(largest, np.diff(rows.indptr))
        starts, indices = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
        check(
            self.highs.addRows(
                len(lower), lower / largest, upper / largest, rows.nnz, starts, indices, values
            )
        )
        return largest

    def shift_limit(self, name: str, amount: float) -> None:
        if amount and name in self.limits:
            row, divisor = self.limits[name]
            check(self.highs.changeRowBounds(row, -np.inf, self.highs.getRow(row)[2] + amount / divisor))

    def relax(self, checkpoint: Callable[[], float]) -> tuple[float, Floats, Floats]:
        """Solve the LP: its value, its point, and each choice's reduced cost."""
        if (status := self._run(checkpoint)) in INFEASIBLE:
            return np.inf, np.zeros(self.highs.getNumCol()), np.zeros(len(self.choices))
        if status != Status.kOptimal:
            raise Stopped
        solution = self.highs.getSolution()
        value = self.highs.getInfo().objective_function_value / self.scale
        return value, np.array(solution.col_value), np.array(solution.col_dual)[self.choices] / self.scale

    def branch(self, found: Findings, start: Floats, gap: float, checkpoint: Callable[[], float]) -> None:
        """Solve the MILP from a known plan. `found` is kept up to date even if `checkpoint` raises."""

        def keep_point(event: highspy.HighsCallbackEvent) -> None:
            found.points.append(np.array(event.data_out.mip_solution))

        def keep_bound(event: highspy.HighsCallbackEvent) -> None:
            found.bound = event.data_out.mip_dual_bound / self.scale

        highs, count = self.highs, len(self.choices)
        check(highs.changeColsIntegrality(count, self.choices, np.ones(count, dtype=np.uint8)))
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setSolution(count, self.choices, start)
        highs.cbMipImprovingSolution.subscribe(keep_point)
        highs.cbMipInterrupt.subscribe(keep_bound)
        status = self._run(checkpoint)
        found.bound = np.inf if status in INFEASIBLE else highs.getInfo().mip_dual_bound / self.scale
        if highs.getSolution().value_valid:
            found.points.append(np.array(highs.getSolution().col_value))
        if status == Status.kTimeLimit:
            raise Stopped

    def _run(self, checkpoint: Callable[[], float]) -> highspy.HighsModelStatus:
        """Run in a thread, so that Ctrl-C is heard. `checkpoint` gives the seconds left, or raises."""
        highs, cancelled, done = self.highs, threading.Event(), self.done

        def run() -> None:
            try:
                highs.run()
                highs.clearCallbacks()
                highs.resetGlobalScheduler(False)  # or the thread can hang as it ends, on Windows
            finally:
                done.set()

        def poll(event: highspy.HighsCallbackEvent) -> None:
            event.interrupt(cancelled.is_set())

        # The LP's clock runs on from one solve to the next.
        highs.setOptionValue("time_limit", highs.getRunTime() + checkpoint())
        for hook in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
            hook.subscribe(poll)
        done.clear()
        try:
            threading.Thread(target=run, name="highs").start()
            while not done.wait(0.1):
                checkpoint()
        except BaseException:
            cancelled.set()
            done.wait(GRACE_S)
            raise
        status = highs.getModelStatus()
        if status not in (Status.kOptimal, *STOPPED, *INFEASIBLE):
            raise SolverError(
                tr("HiGHS ended with the status {status}.", status=highs.modelStatusToString(status))
            )
        return status


def check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(tr("HiGHS refused the model."))
