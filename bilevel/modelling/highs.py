"""The few things that we ask of HiGHS, with every status checked."""

import threading
from typing import Any, NamedTuple

import highspy
import numpy as np

from bilevel.errors import BilevelError, InputError
from bilevel.modelling import deadline

OPTIMAL = highspy.HighsModelStatus.kOptimal
# What a model with a cutoff reports when nothing lies below it.
NONE_BETTER = (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kObjectiveBound)
TIME_LIMIT, NODE_LIMIT = highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kSolutionLimit
STOPPED = (TIME_LIMIT, NODE_LIMIT, highspy.HighsModelStatus.kInterrupt)
# On programs this small, re-solved from a basis, presolve and steepest-edge weights cost more than they save.
WARM_SIMPLEX = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1}
DUAL, PRIMAL = 1, 4  # as the option `simplex_strategy` numbers them
LARGEST_COST = 1e5  # HiGHS itself advises scaling from ten times this
# These heuristics look for a first solution, and we bring one.
SMALL_MIP = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
}
_PER_THREAD = threading.local()
_LOWER, BASIC, _UPPER, _ZERO = range(4)
_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(4)], object)


class SolverError(BilevelError):
    """HiGHS did not solve a model that must have a solution."""


def new_solver(**options: Any) -> Any:
    solver = highspy.Highs()
    set_options(solver, output_flag=False, threads=_threads(), **options)
    return solver


def _threads() -> int:
    """One, unless the caller has sized this thread's pool by its own use of HiGHS, which then takes no other number.

    HiGHS keeps a pool for each calling thread, so each thread must ask for itself.
    """
    if not hasattr(_PER_THREAD, "threads"):
        probe = highspy.Highs()
        set_options(probe, output_flag=False, threads=1)
        probe.addVar(0, 1)
        _PER_THREAD.threads = int(probe.run() != highspy.HighsStatus.kError)
    return _PER_THREAD.threads


def set_options(solver: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        checked(solver.setOptionValue(name, value), f"option {name}")


def checked(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused the {what}")


class Arrays(NamedTuple):
    """A model as HiGHS takes it, with its matrix by rows."""

    cost: np.ndarray
    offset: float
    bounds: np.ndarray  # lower and upper
    row_bounds: np.ndarray
    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray


def load(solver: Any, model: Arrays, integer: np.ndarray | None = None) -> None:
    """It is a linear program unless `integer` marks columns."""
    width, height = len(model.cost), len(model.starts) - 1
    layout = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
    vectors = model.offset, model.cost, *map(np.ascontiguousarray, (*model.bounds, *model.row_bounds))
    cells = model.starts.astype(np.int32, copy=False), model.columns.astype(np.int32, copy=False), model.values
    kinds = np.zeros(width, np.int32) if integer is None else integer.astype(np.int32)
    status = solver.passModel(width, height, len(model.values), *layout, *vectors, *cells, kinds)
    if status == highspy.HighsStatus.kError and (largest := np.abs(model.values).max(initial=0)) >= 1e15:
        raise InputError(
            f"the scenario's numbers multiply to {largest:.1g}, and the solver takes less than 1e+15. One of them is "
            "far too large, or too near zero; `bilevel check` warns of those that it knows to be unusual"
        )
    checked(status, "model")


def work_of(solver: Any) -> float:
    """Of the last solve, in about seconds. It is counted from the model's size and the pivots, and so it repeats."""
    size, info = solver.getNumRow() + solver.getNumCol(), solver.getInfo()
    pivots = max(info.simplex_iteration_count, 0)
    if info.mip_node_count >= 0:
        return size * 2e-4 + pivots * (1e-4 + size * 1e-8)
    return 3e-4 + size * 7e-7 + pivots * (1e-5 + size * 6e-9)


def status_of(solver: Any) -> Any:
    """A basis that is primal and dual feasible is optimal. HiGHS calls it unknown if its two objectives differ, which
    they do by round-off alone where a steep penalty's terms cancel."""
    status = solver.getModelStatus()
    if status != highspy.HighsModelStatus.kUnknown:
        return status
    info, feasible = solver.getInfo(), int(highspy.SolutionStatus.kSolutionStatusFeasible)
    is_optimal = info.basis_validity and info.primal_solution_status == info.dual_solution_status == feasible
    return OPTIMAL if is_optimal else status


def run_once(solver: Any) -> Any:
    """Solve, and return the status. Raises `OutOfTime` at the deadline."""
    if (left := deadline.seconds_left()) == np.inf:
        solver.run()
        return status_of(solver)
    own_limit = solver.getOptions().time_limit
    limit = solver.getRunTime() + left  # HiGHS adds up the time of all its solves
    set_options(solver, time_limit=min(own_limit, limit))
    solver.run()
    set_options(solver, time_limit=own_limit)
    if solver.getModelStatus() == TIME_LIMIT and limit < own_limit:
        raise deadline.OutOfTime
    return status_of(solver)


def run(solver: highspy.Highs) -> Any:
    """Solve, and return the status. Any doubtful verdict gets a second opinion: from scratch, without presolve."""
    status = run_once(solver)
    if status != OPTIMAL and status not in (*STOPPED, highspy.HighsModelStatus.kIterationLimit):
        presolve = solver.getOptions().presolve
        solver.clearSolver()
        set_options(solver, presolve="off")
        # Beside steep penalties, round-off alone can pass HiGHS's absolute tolerance on the duals.
        largest = np.abs(solver.getLp().col_cost_).max(initial=1.0)
        set_options(solver, user_objective_scale=min(-int(np.log2(largest / LARGEST_COST)), 0))
        status = run_once(solver)
        set_options(solver, presolve=presolve, user_objective_scale=0)
    return status


def solve(solver: highspy.Highs, what: str) -> None:
    """Solve a model that must have an optimum."""
    run(solver)
    require_optimal(solver, what)


def require_optimal(solver: highspy.Highs, what: str) -> None:
    if (status := status_of(solver)) != OPTIMAL:
        raise SolverError(
            f"HiGHS ended {what} with the status '{solver.modelStatusToString(status)}'. "
            "Check the scenario for sizes or prices that differ by many orders of magnitude"
        )


def values(solver: highspy.Highs) -> np.ndarray:
    return np.array(solver.getSolution().col_value)


def solution(solver: highspy.Highs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The columns' values, the rows' duals and the columns' duals."""
    found = solver.getSolution()
    return np.array(found.col_value), np.array(found.row_dual), np.array(found.col_dual)


def basis(solver: Any, x: np.ndarray, bounds: np.ndarray, row_lower: np.ndarray) -> np.ndarray:
    """The status of each column and then each row, as small integers. HiGHS's own lists take ten times as long."""
    at_upper = np.concatenate((bounds[1] - x < x - bounds[0], np.isinf(row_lower)))
    status = np.where(at_upper, _UPPER, _LOWER).astype(np.int8)
    status[: len(x)][np.isinf(bounds[0]) & np.isinf(bounds[1])] = _ZERO
    basic = solver.getBasicVariables()[1]
    status[np.where(basic >= 0, basic, len(x) - 1 - basic)] = BASIC
    return status


def set_basis(solver: Any, status: np.ndarray, width: int) -> None:
    start, statuses = highspy.HighsBasis(), _STATUSES[status].tolist()
    start.col_status, start.row_status, start.valid, start.alien = statuses[:width], statuses[width:], True, False
    solver.setBasis(start)


def add_rows(solver: Any, lower: np.ndarray, upper: np.ndarray, columns: np.ndarray, entries: np.ndarray) -> None:
    """`columns` and `entries` are by row and place."""
    kept = np.abs(entries) > 1e-12
    starts = np.append(0, np.cumsum(kept.sum(axis=1))[:-1]).astype(np.int32)
    status = solver.addRows(len(lower), lower, upper, kept.sum(), starts, columns[kept].astype(np.int32), entries[kept])
    checked(status, "cuts")


def has_solution(solver: highspy.Highs) -> bool:
    return solver.getInfo().primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)


def start_at(solver: highspy.Highs, x: np.ndarray) -> None:
    """Seed the simplex method with a value for every column."""
    start = highspy.HighsSolution()
    start.col_value, start.value_valid = x, True
    checked(solver.setSolution(start), "starting solution")


def start_from(solver: highspy.Highs, columns: np.ndarray, known: np.ndarray) -> None:
    """Seed branch-and-cut with some columns' values; HiGHS completes the rest."""
    if len(columns):
        checked(solver.setSolution(len(columns), columns.astype(np.int32), known.astype(float)), "starting solution")
