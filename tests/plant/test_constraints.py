"""The user's own constraints, on cases worked by hand. A yearly cost is a tenth of the investment."""

import highspy
import numpy as np
import pytest
from pytest import approx

import bilevel
from tests.cases import (
    YEAR,
    by_rules,
    by_swarm,
    by_windows,
    column,
    converter,
    dated,
    demand,
    dispatched,
    jointly,
    market,
    near,
    plant,
    series,
    sized,
    solar,
    supply,
)
from tests.marks import slow


def rule(terms, **keys):
    return {"sum": terms, **keys}


def two_fields(constraints, east=None, west=None):
    """100 MW are wanted, and cost 100 EUR/MWh. A MW in the east saves 438,000 EUR a year and costs 100,000. One in
    the west saves half as much and costs 50,000."""
    parts = {
        "east": solar({"max": "100 MW"}, capex="1000 EUR/kW") | (east or {}),
        "west": solar({"max": "100 MW"}, capex="500 EUR/kW") | {"profile": "haze"} | (west or {}),
        "grid": supply("electricity", "100 EUR/MWh"),
        "town": demand("electricity", "100 MW"),
    }
    return plant(parts, {"sun": series([0.5, 0.5]), "haze": series([0.25, 0.25])}, constraints=constraints)


NOTHING_BUILT = 100 * 100 * YEAR
LAND = rule({"east.size": "4 ha/MW", "west.size": "1 ha/MW"}, max="1.8 km2")


def cheap_nights(constraints, prices=(10, 50, 10, 50), **tank):
    """5 MW of hydrogen, from power at 50 %. Unconstrained, the tank lets it buy 20 MW in each cheap hour alone."""
    parts = {
        "grid": supply("electricity", "price"),
        "stack": converter("electricity", {"hydrogen": "50 %"}, "20 MW"),
        "tank": {"type": "storage", "carrier": "hydrogen", "size": "500 MWh"} | tank,
        "works": demand("hydrogen", "5 MW"),
    }
    scenario = plant(parts, {"price": dated(prices, "EUR/MWh")}, constraints=constraints)
    scenario["dispatch"] |= {"horizon": "24 h", "step": "12 h"}
    return scenario


def said(result, name):
    return result.summary["constraints"][name]


def cost_an_hour(result):
    return result.objective / YEAR


@sized
def test_land_goes_to_what_saves_most_on_it(solve):
    result = solve(two_fields({"land": LAND, "grid": rule({"east.size": 1}, max="90000 kW")}))
    assert result.sizes == near({"east": 20, "west": 100})
    assert result.objective == near(NOTHING_BUILT - 20 * 338_000 - 100 * 169_000)
    land, other = said(result, "land"), said(result, "grid")
    assert (land["binds"], land["value"], land["unit"]) == (True, near(1.8), "km2")
    assert land["worth_eur_per_year"] == near(25 * 338_000, 1e-3)
    assert (other["binds"], other["value"], other["worth_eur_per_year"]) == (False, near(20_000), 0)
    # One more MW in the west displaces a quarter of one in the east. Without that it would be 169,000.
    assert result.summary["at_bounds"]["west"]["worth_eur_per_year"] == near(169_000 - 338_000 / 4, 1e-3)


def test_a_minimum_builds_what_does_not_pay_and_an_equation_holds():
    dear = {"capex": "5000 EUR/kW"}
    result = jointly(two_fields({"twice": rule({"west.size": 1, "east.size": -2}, min=0, max=0)}, east=dear))
    assert result.sizes == near({"east": 50, "west": 100})
    result = jointly(two_fields({"promised": rule({"east.size": 1}, min="30 MW")}, east=dear))
    assert (result.sizes["east"], said(result, "promised")["worth_eur_per_year"]) == near((30, 62_000), 1e-3)


def test_a_constraint_may_leave_a_size_no_room():
    result = jointly(two_fields({"none": rule({"east.size": 1}, max="0 MW")}))
    assert result.sizes == {"east": 0, "west": near(100)}


@sized
def test_whole_units_are_rounded_to_the_side_that_fits(solve):
    result = solve(two_fields({"land": LAND}, east={"size": {"max": "99 MW", "step": "11 MW"}}))
    assert result.sizes == near({"east": 22, "west": 92})  # with one unit and 100 MW, 2.4 MEUR less is saved


def best_of_a_fine_grid(invested, budget):
    """`invested` gives the two fields' investment from their sizes."""
    east, west = np.meshgrid(np.linspace(0, 100, 2001), np.linspace(0, 100, 2001))
    cost = NOTHING_BUILT + invested(east, west) / 10 - 438_000 * east - 219_000 * west
    return cost[invested(east, west) <= budget].min()


LUMPY = {
    "installation": ({"install_cost": "5 MEUR"}, lambda e, w: 1e6 * e + 5e5 * w + 5e6 * (e > 0)),
    "scale": (
        {"economy_of_scale": {"reference": "50 MW", "exponent": 0.7}},
        lambda e, w: 5e7 * (e / 50) ** 0.7 + 5e5 * w,
    ),
}


@pytest.mark.parametrize("budget", [*slow(30e6), 60e6])
@pytest.mark.parametrize("kind", LUMPY)
def test_a_budget_counts_installations_and_economies_of_scale(kind, budget, tmp_path):
    keys, invested = LUMPY[kind]
    scenario = two_fields({"budget": rule({"investment": 1}, max=f"{budget} EUR")}, east=keys)
    result, best = jointly(scenario), best_of_a_fine_grid(invested, budget)
    assert invested(*result.sizes.values()) <= budget * (1 + 1e-8)
    assert result.objective == approx(best, rel=3e-4)
    assert best * (1 - 1e-3) <= result.lower_bound <= best

    bilevel.export(scenario, out=tmp_path / "model.mps")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(tmp_path / "model.mps"))
    solver.run()
    assert solver.getObjectiveValue() == approx(best, rel=1e-3)


@pytest.mark.slow
def test_a_swarm_over_the_rules_tries_only_sizes_that_comply():
    scenario = cheap_nights({"budget": rule({"investment": 1}, max="8 MEUR")})
    scenario["profiles"]["sun"] = dated([0.5] * 4)
    scenario["components"]["pv"] = solar({"max": "50 MW"}, capex="400 EUR/kW")
    result = bilevel.run(scenario, strategy="pso-rb", workers=1)
    assert result.history["pv"].max() == near(20)
    assert result.meets_limits
    assert said(result, "budget")["worth_eur_per_year"] is None


@dispatched
@pytest.mark.parametrize(
    ("constraint", "cost"),
    [
        (rule({"grid.buy": 1}, per="step", max="15 MW"), 200),  # 15 MW at 10 EUR and 5 at 50, every two hours
        (rule({"grid.buy": 1}, per="step", max="15000 kWh"), 200),
        (rule({"stack.hydrogen": 1}, per="step", min=f"{2.5 / 0.03333} kg/h"), 200),
        (rule({"stack.input": 1, "stack.size": -0.25}, per="step", min=0), 200),
        (rule({"tank.level": 1}, per="step", max="2.5 MWh"), 200),
        (rule({"tank.discharge": 1}, per="day", max="30 MWh"), 200),  # a sixth of a day may have 5 MWh
        (rule({"tank.charge": 1}, max=f"{1.25 * YEAR} MWh"), 200),
        (rule({"tank.charge": 1, "stack.size": "-547.5 h"}, per="year", max="0 MWh"), 200),
        (rule({"tank.charge": 1}, per="month", max="1.25 MW"), 200),  # as a mean
        (rule({"grid.buy": 1}, per="step", max="20 MW"), 100),
    ],
)
def test_sums_of_columns_in_any_unit_and_period(solve, constraint, cost):
    result = solve(cheap_nights({"own": constraint}))
    assert cost_an_hour(result) == near(cost)
    assert result.meets_limits
    assert said(result, "own")["binds"]


@dispatched
def test_each_day_has_its_own_permit_and_one_more_unit_its_worth(solve):
    """The first day is cheap. It may buy 300 MWh of the 480 that two days need."""
    permit = rule({"grid.buy": 1}, per="day", max="300 MWh")
    result = solve(cheap_nights({"permit": permit}, prices=[10] * 24 + [50] * 24))
    assert np.reshape(column(result, "grid.buy"), (2, 24)).sum(axis=1) == near([300, 180])
    found = said(result, "permit")
    assert (found["periods"], found["periods_at_bound"], found["value"]) == (2, 1, near(300))
    assert found["worth_eur_per_year"] == near(40 * 365 / 2, 1e-3)


def test_a_sum_of_a_size_and_a_flow_chooses_the_size():
    """The east may lose a tenth of its size in any step, and the town takes 20 MW: 0.5 x - 20 = 0.1 x."""
    scenario = two_fields({"waste": rule({"east.curtailed": 1, "east.size": "-10 %"}, per="step", max=0)})
    scenario["profiles"]["sun"] = series([0.5, 0.3])
    scenario["components"] |= {"town": demand("electricity", "20 MW"), "west": solar("0 MW")}
    assert jointly(scenario).sizes["east"] == near(50)


def test_the_investment_may_join_a_yearly_sum_of_flows():
    """A cap of 60 MEUR on a tenth of the investment and a year's purchases, where the goal is to build little."""
    terms = {"investment": "10 %", "grid.buy": "100 EUR/MWh"}
    scenario = two_fields({"cash": rule(terms, max="60 MEUR")}, west={"size": "0 MW"}, east={"embodied_co2": "1 t/kW"})
    result = jointly(scenario | {"objective": {"minimize": "co2"}})
    assert result.sizes["east"] == near((NOTHING_BUILT - 60e6) / 338_000, 1e-4)


def test_a_minimum_on_purchases_is_not_met_by_selling_them_on():
    scenario = cheap_nights({"take": rule({"grid.buy": 1}, per="step", min="5 MW")})
    scenario["components"]["grid"]["sell"] = {"price": "price"}
    assert cost_an_hour(jointly(scenario)) == near(200)


@pytest.mark.parametrize("solve", [jointly, by_windows, by_rules])
def test_fixed_sizes_that_break_one_are_run_and_reported(solve):
    result = solve(cheap_nights({"small": rule({"stack.size": 1}, max="15 MW")}))
    assert not result.meets_limits
    assert result.summary["limits"]["constraints.small.max"] == {"limit": 15, "value": 20, "unit": "MW", "met": False}
    assert "'small' could not be met: stack.size is at most 15 MW, but it reaches 20 MW" in result.warnings[0]


@pytest.mark.parametrize("verb", [jointly, by_swarm, bilevel.check])
def test_rules_on_sizes_that_contradict_are_named_and_no_others(verb):
    rules = {
        "harmless": rule({"west.size": 1}, max="90 MW"),
        "land": LAND,
        "promise": rule({"east.size": 1}, min="50 MW"),
    }
    with pytest.raises(bilevel.InputError, match=r"'land' .* and 'promise' .* contradict each other") as error:
        verb(two_fields(rules))
    assert "harmless" not in str(error.value)


def test_a_rule_that_no_whole_number_of_units_keeps_is_named():
    scenario = two_fields(
        {"band": rule({"east.size": 1}, min="12 MW", max="18 MW")}, east={"size": {"max": "90 MW", "step": "10 MW"}}
    )
    with pytest.raises(bilevel.InputError, match=r"'band' .* cannot be met .* in steps of 10 MW"):
        jointly(scenario)


@dispatched
def test_rules_on_flows_that_contradict_are_named_and_no_others(solve):
    rules = {
        "cable": rule({"grid.buy": 1}, per="step", max="12 MW"),
        "warm": rule({"stack.hydrogen": 1}, per="step", min="7 MW"),
        "harmless": rule({"tank.level": 1}, per="step", max="400 MWh"),
    }
    scenario = cheap_nights(rules)
    scenario["components"]["pipe"] = market("hydrogen", sell={"price": "1 EUR/MWh"})
    result = solve(scenario)
    assert not result.meets_limits
    (warning,) = (one for one in result.warnings if "contradicts" in one)
    assert "'cable'" in warning and "'warm'" in warning
    assert "harmless" not in " ".join(result.warnings)


def test_a_permit_too_small_for_the_demand_is_missed_and_a_budget_too_small_sheds_it():
    result = jointly(cheap_nights({"permit": rule({"grid.buy": 1}, per="day", max="200 MWh")}, size="0 MWh"))
    assert (result.meets_limits, said(result, "permit")["value"]) == (False, near(240))
    scenario = cheap_nights({"budget": rule({"investment": 1}, max="8 MEUR")})
    scenario["components"]["stack"] |= {"size": {"max": "20 MW"}, "capex": "1000 EUR/kW"}
    result = jointly(scenario)
    assert result.sizes["stack"] == near(8)
    assert "Demand is left unmet, or a store drained, in order to keep the constraint 'budget'." in result.warnings


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (rule({"easst.size": 1}, max="1 MW"), "Did you mean 'east.size'"),
        (rule({"east": 1}, max="1 MW"), "a sum can take east.size, east.output, east.curtailed"),
        (rule({"east.size": 1}, max="1 ha"), "own.sum.east.size: .* write the weight in ha/MW"),
        (rule({"east.size": 1}, max="1 MWh"), "gives no MWh"),
        (rule({"east.size": 1}, max=5), "the bound has no unit"),
        (rule({"east.size": 1}), "needs a 'min', a 'max' or both"),
        (rule({"east.size": 0}, max="1 MW"), "every weight is zero"),
        (rule({"east.size": 1}, min="2 GW", max="1 MW"), "own.min: 2 GW is above its 'max'"),
        (rule({"east.size": 1}, min="2 t", max="1 MW"), "needs a unit like MW"),
        (rule({"grid.buy": 1}, max="1 MW"), "own.per: say when"),
        (rule({"investment": 1}, max="1 MUSD"), "finance.currency is EUR"),
        (rule({"investment": 1, "grid.buy": "1 EUR/MWh"}, max="1 MEUR"), "'east' has an installation cost"),
    ],
)
def test_a_mistake_gets_one_message(constraint, message):
    with pytest.raises(bilevel.InputError, match=message):
        bilevel.check(two_fields({"own": constraint}, east={"install_cost": "1 MEUR"}))


def test_check_says_how_a_rule_was_understood():
    rules = {"land": LAND, "mean": rule({"grid.buy": 1, "east.size": -0.5}, per="week", min=0)}
    assert bilevel.check(two_fields(rules)).summary["constraints"] == {
        "land": "east.size x 4 ha/MW + west.size x 1 ha/MW is at most 1.8 km2",
        "mean": "grid.buy - east.size x 0.5 is at least 0 MW as the mean of each week",
    }
