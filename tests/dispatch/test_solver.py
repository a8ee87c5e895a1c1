"""The traps in HiGHS itself."""

import subprocess
import sys

import pytest

from bilevel import tuning
from bilevel.dispatch.windows import Allowance
from bilevel.modelling import highs
from tests.plants import plant_of, simulate, tiny


def infeasible():
    solver = highs.new_solver()
    x = solver.addVariable(lb=0, ub=1)
    solver.addConstr(x >= 2)
    return solver


class WrongWithPresolve:
    """A solver whose presolve calls a feasible model infeasible."""

    def __init__(self):
        self.real = highs.new_solver()
        self.real.addVariable(lb=0, ub=1, obj=1)

    def __getattr__(self, name):
        return getattr(self.real, name)

    def run(self):
        self.real.run()
        self.status = self.real.getModelStatus() if self.real.getOptions().presolve == "off" else highs.NONE_BETTER[0]

    def getModelStatus(self):
        return self.status


def test_infeasible_is_tried_again_without_presolve():
    solver = WrongWithPresolve()
    assert highs.run(solver) == highs.OPTIMAL
    assert solver.getOptions().presolve != "off"


def test_a_failed_solve_is_an_error_that_names_the_status():
    with pytest.raises(highs.SolverError, match="Infeasible"):
        highs.solve(infeasible(), "a test")


def test_the_allowance_survives_cancelling_sales_and_carries_on():
    plant = plant_of(tiny(price=[1] * 72, load=[1] * 72), {"dispatch.mip_gap": 0.01})
    allowance = Allowance(plant, plant.fixed_sizes(), is_fine=False)
    allowance.capital = 72 * 100
    assert allowance.grant(24, running_cost=0)[0] == 24  # 1 % of the window's own cost would be nothing
    allowance.lost += 4
    assert allowance.grant(24, running_cost=600)[0] == 50  # 1 % of 4800 + 600, less the 4
    assert allowance.grant(24, running_cost=-7800)[0] == pytest.approx(7.2 - 4)  # a tenth of the capital still counts


@pytest.mark.slow
def test_a_caller_who_used_highs_with_more_threads_can_still_solve():
    script = """
import highspy
from tests.plants import simulate, tiny
solver = highspy.Highs(); solver.silent(); solver.setOptionValue("threads", 3); solver.addVar(0, 1); solver.run()
print(round(simulate(tiny(price=[10], load=[1])).lcoh, 4))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "0.6666\n"


@pytest.mark.slow
def test_a_window_that_loses_much_gets_branch_and_cut_beyond_the_budget(monkeypatch):
    # In December the loop must stop and start, and its minimum times defeat rounding: the dives alone prove 220 %.
    sizes = {"pv": "230 MW", "wind": "0 MW", "electrolyzer": "130 MW", "battery": "50 MWh", "tank": "15 t"}
    keys = {f"components.{name}.size": size for name, size in (sizes | {"loop": "8 t/h"}).items()}
    keys |= {"time.start": "2019-12-01", "time.end": "2019-12-10", "components.terminal.amount": "13000 t"}
    monkeypatch.setattr(tuning, "BRANCH_AND_CUT_CALLS", 0)
    assert simulate("ammonia", keys).summary["dispatch_gap"] <= 0.01
