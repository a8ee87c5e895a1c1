"""Converters, compressors and dispensers, worked by hand."""

import pytest

from tests.cases import YEAR, column, converter, demand, dispatched, near, plant, series, sized, solar, supply

GRID = supply("electricity", "10 EUR/MWh")
KG = 0.03333  # MWh of hydrogen


def handler(kind, inlet_bar, outlet_bar, size="100 kW", **keys):
    pressures = {"inlet_pressure": f"{inlet_bar} bar", "outlet_pressure": f"{outlet_bar} bar"}
    return {"type": kind, "inlet": "hydrogen_in", "outlet": "hydrogen_out", "size": size, **pressures, **keys}


def station(machine, load="10 kg/h", **more):
    parts = {"grid": GRID, "pipe": supply("hydrogen_in", "1 EUR/kg"), "machine": machine}
    return plant(parts | {"cars": demand("hydrogen_out", load)} | more)


@dispatched
@pytest.mark.parametrize(("stages", "kwh_per_kg"), [(1, 1.47830), (2, 1.23733)])
def test_compressor_work_follows_the_pressure_ratio(solve, stages, kwh_per_kg):
    # 3.5 x 4.1242 x 298.15 x (10^(2/7) - 1) = 4005 kJ/kg, over 0.75264 and 3600. Two stages: 2 x (10^(1/7) - 1).
    # Without the efficiency it would be 1.11 kWh/kg; with kJ read as Wh, 5.32.
    result = solve(station(handler("compressor", 30, 300, efficiency=0.75264, stages=stages, gas="ideal")))
    assert column(result, "grid.buy") == near([10 * kwh_per_kg / 1000] * 2)
    assert column(result, "pipe.buy") == near([10 * KG] * 2)  # no hydrogen is made or lost


@dispatched
def test_compressor_below_its_minimum_load_stays_off(solve):
    # 10 kg/h need 14.8 kW, and it cannot run below 20. A relaxed model would compress them and buy no bottles.
    machine = handler("compressor", 30, 300, min_load="20 %", gas="ideal")
    result = solve(station(machine, bottles=supply("hydrogen_out", "9 EUR/kg")))
    assert result.objective == near(10 * 9 * YEAR)


@dispatched
def test_dispenser_removes_the_sensible_heat(solve):
    # Near 1 bar hydrogen is ideal, with cp about 14.05 kJ/(kg K) from 25 to -40 degC: 65 x 14.05 / 3600 kWh/kg of
    # heat, and half that of power at a COP of 2. Multiplying by the COP would give four times as much.
    result = solve(station(handler("dispenser", 1, 1, cop=2)))
    assert column(result, "grid.buy") == near([10 * 65 * 14.05 / 3600 / 2 / 1000] * 2, rel=0.01)


@dispatched
def test_dispenser_also_removes_the_heat_of_throttling(solve):
    # Hydrogen warms as it expands, by about 0.05 K/bar at these pressures, and its cp is about 15 kJ/(kg K):
    # (65 + 6) x 15 / 3600 = 0.296 kWh/kg. An ideal gas would need 0.254.
    result = solve(station(handler("dispenser", 820, 700)))
    assert column(result, "grid.buy") == near([10 * 0.296 / 1000] * 2, rel=0.03)


@dispatched
def test_heat_pump_runs_one_way_at_a_time(solve):
    # In the last hour it could serve both with 0.75 MW. Heating saves 200 EUR and cooling 150, so it heats.
    parts = {
        "grid": GRID,
        "pump": converter("electricity", {"heat": 4}, "1 MW", reversed={"cold": 3}),
        "district_heat": supply("heat", "100 EUR/MWh"),
        "district_cold": supply("cold", "200 EUR/MWh"),
        "radiators": demand("heat", "heating"),
        "fans": demand("cold", "cooling"),
    }
    result = solve(plant(parts, {"heating": series([4, 0, 2], "MW"), "cooling": series([0, 3, 0.75], "MW")}))
    assert column(result, "pump.input") == near([1, 1, 0.5])
    assert column(result, "district_cold.buy") == near([0, 0, 0.75])


@dispatched
def test_coproduct_is_curtailed_on_its_own(solve):
    # 2 MW at half sun offer 1 MW of power and 3 of heat. Tied to the 0.5 MW used, there would be only 1.5 of heat.
    parts = {
        "csp": solar("2 MW", coproducts={"heat": 3}),
        "district": supply("heat", "100 EUR/MWh"),
        "lights": demand("electricity", "0.5 MW"),
        "radiators": demand("heat", "4 MW"),
    }
    result = solve(plant(parts, {"sun": series([0.5, 1])}))
    assert column(result, "csp.heat") == near([3, 4])
    assert column(result, "csp.curtailed") == near([0.5, 1.5])


@dispatched
@pytest.mark.parametrize("water", ["10 L/kg", "0.2 L/kWh"])
def test_electrolyzer_pays_for_its_water(solve, water):
    # 20 kg/h take 1 MW and 0.2 m3/h. With 10 L per kg of the input's energy instead, it would be 0.3 m3/h.
    parts = {
        "grid": GRID,
        "mains": supply("water", "5 EUR/m3"),
        "stack": converter("electricity", {"hydrogen": "0.02 kg/kWh"}, "2 MW", consumes={"water": water}),
        "works": demand("hydrogen", "20 kg/h"),
    }
    result = solve(plant(parts))
    assert column(result, "mains.buy") == near([0.2, 0.2])
    assert result.lcoh == near((10 + 0.2 * 5) / 20)


@dispatched
def test_fuel_cell_recovers_heat_and_water(solve):
    # 120 kW take 10 kg/h, which give 200 kW of heat and 90 L/h. With no recovery all 500 kW of heat would be bought.
    outputs = {"electricity": "12 kWh/kg", "heat": "20 kWh/kg", "water": "9 L/kg"}
    parts = {
        "trucks": supply("hydrogen", "2 EUR/kg"),
        "cell": converter("hydrogen", outputs, "120 kW", size_of="electricity"),
        "district": supply("heat", "50 EUR/MWh"),
        "drain": {"type": "market", "carrier": "water", "sell": {"price": 0}},
        "lights": demand("electricity", "120 kW"),
        "radiators": demand("heat", "500 kW"),
    }
    result = solve(plant(parts))
    assert column(result, "district.buy") == near([0.3, 0.3])
    assert column(result, "drain.sell") == near([0.09, 0.09])
    assert result.objective == near((10 * 2 + 0.3 * 50) * YEAR)


@sized
def test_size_and_capex_may_be_stated_in_an_output(solve):
    # 8 MW of heat need a boiler of 8 MW at 100 EUR/kW. Sized by its gas it would be 10 MW and cost 100,000 a year.
    boiler = converter("gas", {"heat": "80 %"}, {"max": "20 MW"}, size_of="heat", capex="100 EUR/kW")
    result = solve(plant({"gas": supply("gas", "10 EUR/MWh"), "boiler": boiler, "town": demand("heat", "8 MW")}))
    assert result.sizes["boiler"] == near(8)
    assert result.objective == near(80_000 + 10 * 10 * YEAR)


@dispatched
def test_ramp_binds_up_and_down(solve):
    # It moves 1 MW an hour and has nowhere to dump heat. With no limit it would follow the load; with a limit only
    # on the way up it would give 0, 1, 2, 3, 0.
    parts = {
        "gas": supply("gas", "10 EUR/MWh"),
        "boiler": converter("gas", {"heat": "100 %"}, "4 MW", ramp="25 %/h"),
        "district": supply("heat", "100 EUR/MWh"),
        "town": demand("heat", "load"),
    }
    result = solve(plant(parts, {"load": series([0, 4, 4, 4, 0], "MW")}))
    assert column(result, "boiler.heat") == near([0, 1, 2, 1, 0])
