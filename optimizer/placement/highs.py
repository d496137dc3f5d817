"""A Pyomo model loaded into HiGHS as arrays, so that cuts can be added and a solve can be stopped."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import highspy
import numpy as np
from pyomo.core import ConcreteModel
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from optimizer.network.errors import SolverError
from optimizer.network.tree import Floats, Ints
from optimizer.placement.master import is_number
from optimizer.placement.signals import FIRST_CHOICE

Status = highspy.HighsModelStatus
STOPPED = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)
GRACE_S = 1.0  # HiGHS looks at the clock only now and then; past this it is left to stop by itself


@dataclass
class Branching:
    """What a branch and bound has found so far. The solver's thread writes to it."""

    bound: float = -np.inf
    points: list[Floats] = field(default_factory=list)
    collected: int = 0


class Program:
    """The first columns are the feeders' signals, in order. Values are in the objective's units."""

    def __init__(self, model: ConcreteModel, typical_value: float) -> None:
        # Costs run from 0.001 to 1e7, and HiGHS's tolerances are absolute.
        self.scale = 1e4 / typical_value
        self.highs = highspy.Highs()
        for name, value in (("output_flag", False), ("mip_abs_gap", 1e-7), ("small_matrix_value", 1e-12)):
            self.highs.setOptionValue(name, value)

        blocks = list(model.feeder.values())
        self.starts = np.cumsum([0, *(len(block.signal) for block in blocks)])
        ranges = (
            start + FIRST_CHOICE + np.arange(len(b.x)) for start, b in zip(self.starts, blocks, strict=False)
        )
        self.choices = np.concatenate(list(ranges)).astype(np.int32)

        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        columns = [signal for block in blocks for signal in block.signal]
        known = set(map(id, columns))
        columns += [variable for variable in form.columns if id(variable) not in known]
        position = {id(variable): number for number, variable in enumerate(columns)}
        moved = np.array([position[id(variable)] for variable in form.columns], dtype=np.intp)

        lower, upper = np.array([(c, c) if is_number(c) else c.bounds for c in columns], dtype=float).T
        self.cost = np.zeros(len(columns))
        self.cost[moved] = form.c.toarray()[0]
        self.offset = float(form.c_offset[0])
        self.add_columns(self.cost, np.nan_to_num(lower, nan=-np.inf), np.nan_to_num(upper, nan=np.inf))
        self.highs.changeObjectiveOffset(self.offset * self.scale)

        rows = sparse.csr_array(form.A)
        rows = sparse.csr_array((rows.data, moved[rows.indices], rows.indptr), (rows.shape[0], len(columns)))
        side, rhs = np.array([int(row[1]) for row in form.rows]), np.array(form.rhs, dtype=float)
        self.add_rows(rows, np.where(side > 0, -np.inf, rhs), np.where(side < 0, np.inf, rhs))

    def add_columns(self, cost: Floats, lower: Floats, upper: Floats) -> Ints:
        first, empty = self.highs.getNumCol(), np.zeros(0, dtype=np.int32)
        check(self.highs.addCols(len(cost), cost * self.scale, lower, upper, 0, empty, empty, np.zeros(0)))
        return first + np.arange(len(cost))

    def add_rows(self, rows: sparse.csr_array, lower: Floats, upper: Floats) -> None:
        if len(lower):
            largest = np.maximum(abs(rows).max(axis=1).toarray().ravel(), 1.0)  # a budget's row is in money
            values = rows.data / np.repeat(largest, np.diff(rows.indptr))
            starts, indices = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
            check(
                self.highs.addRows(
                    len(lower), lower / largest, upper / largest, rows.nnz, starts, indices, values
                )
            )

    def relax(self, checkpoint: Callable[[], float]) -> tuple[float, Floats, Floats]:
        """Solve the LP: its value, its point, and each choice's reduced cost."""
        if self._run(checkpoint) != Status.kOptimal:
            raise TimeoutError
        solution = self.highs.getSolution()
        value = self.highs.getInfo().objective_function_value / self.scale
        return value, np.array(solution.col_value), np.array(solution.col_dual)[self.choices] / self.scale

    def branch(self, found: Branching, start: Floats, gap: float, checkpoint: Callable[[], float]) -> None:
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
        found.bound = highs.getInfo().mip_dual_bound / self.scale
        if highs.getSolution().value_valid:
            found.points.append(np.array(highs.getSolution().col_value))
        if status == Status.kTimeLimit:
            raise TimeoutError

    def hold_value_and_minimize(self, value: float, by_choice: Floats, most_nodes: int) -> None:
        """Turn the objective into a limit, and minimize another cost of the choices."""
        row = sparse.csr_array(self.cost[None, :] * self.scale)
        self.add_rows(row, np.array([-np.inf]), np.array([(value - self.offset) * self.scale]))
        cost = np.zeros(len(self.cost))
        cost[self.choices] = by_choice / by_choice.max() * 1e3
        self.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        self.highs.changeObjectiveOffset(0.0)
        self.highs.setOptionValue("mip_max_nodes", most_nodes)

    def _run(self, checkpoint: Callable[[], float]) -> highspy.HighsModelStatus:
        """Run in a thread, so that Ctrl-C is heard. `checkpoint` gives the seconds left, or raises."""
        highs, cancelled, done = self.highs, threading.Event(), threading.Event()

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
        try:
            threading.Thread(target=run, name="highs").start()
            while not done.wait(0.1):
                checkpoint()
        except BaseException:
            cancelled.set()
            done.wait(GRACE_S)
            raise
        status = highs.getModelStatus()
        if status != Status.kOptimal and status not in STOPPED:
            # Buying nothing is always allowed, so even "infeasible" is the solver's fault.
            raise SolverError(f"HiGHS ended with the status {highs.modelStatusToString(status)}.")
        return status


def check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model.")
