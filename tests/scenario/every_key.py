"""A plant of a few hours with every type of component and nearly every block, and odd values to put in its keys."""

import yaml

from bilevel.fields import Section
from bilevel.physics import units
from bilevel.scenario import load_scenario

PLANT = yaml.safe_load("""
finance:
  first_year: 2030
  inflation: 2 %
  project_life: 4 year
  grant: 1 MEUR
  tax: {rate: 25 %, depreciation: 3 year}
  debt: {share: 50 %, interest: 5 %, term: 3 year}
  subsidy: {amount: 1 EUR/kg, duration: 2 year}
  construction: [40 %, 60 %]
costs: {year: 2030}
objective: {carbon_price: 50 EUR/t, max_co2: 30 kg/kg, min_matching: {share: 1 %}}
certification: {scheme: rfnbo, day_ahead_price: spot, low_price: 20 EUR/MWh, ets_price: 70 EUR/t, max_co2: 28 g/MJ}
carriers: {oxygen: {unit: t}}
time: {start: "2024-04-01 08:00", end: "2024-04-01 12:00", step: 60 min}
site: {latitude: 45, longitude: 8}
profiles:
  spot: {values: [50, 80, -5, 120], unit: EUR/MWh, offset: 5 EUR/MWh}
  breeze: {values: [5, 9, 12, 7], unit: m/s, wind: {curve: [[3, 0], [12, 3000], [25, 3000]], height: 80 m}}
  light: {constant: 600 W/m2}
  warmth: {constant: 20 degC}
  sun: {derived: {model: pv, irradiance: light, temperature: warmth}}
  buses: {fleet: {vehicles: 5, distance: 200 km/day, consumption: 8 kg/100 km, tank: 30 kg, hours: [9, 10]}}
  load: {yearly_total: 200 t}
components:
  pv:
    {type: renewable, profile: sun, size: 5 MW, capex: 700 EUR/kW, fixed_om: 2 %, lifetime: 25 year, ageing: 0.4 %/year,
     install_cost: 0.1 MEUR, embodied_co2: 400 kg/kW, embodied_energy: 4000 MJ/kW, variable_om: 1 EUR/MWh,
     economy_of_scale: {reference: 10 MW, exponent: 0.9}, outages: [{start: "04-01 09:00", duration: 1 h}]}
  wind: {type: ppa, profile: breeze, size: 2 MW, price: 60 EUR/MWh, carrier: electricity_coast}
  line: {type: link, from: electricity_coast, to: electricity, length: 20 km, size: 3 MW, capex: 450 EUR/MW/km,
         loss: 3 %/1000 km}
  stack:
    {type: converter, input: electricity, outputs: {hydrogen: 55 kWh/kg, oxygen: 0.14 t/MWh}, size: 5 MW,
     consumes: {water: 10 L/kg}, capex: 1400 EUR/kW, min_load: 10 %, standby: 2 %, ramp: 90 %/h, min_up: 2 h,
     min_down: 1 h, start: {cost: 50 EUR/MW, wear: 1 h}, max_starts: {day: 6}, ageing: 0.1 %/1000 h,
     part_load: {load: [0.1, 0.5, 1], efficiency: [0.6, 0.66, 0.606]},
     replacement: {cost: 30 %, operating_hours: 20000 h}}
  battery:
    {type: battery, size: 2 MWh, power: 1 MW, capex: 250 EUR/kWh, power_capex: 80 EUR/kW, self_discharge: 0.01 %/h,
     level: {min: 10 %, initial: 50 %, shortfall_price: 100 EUR/MWh},
     degradation: {cycle_life: 6000, replacement_cost: 50 %}}
  tank: {technology: hydrogen-tank, size: 1 t, lifetime: 20 year, replacement: {cost: 10 %, every: 2 year}}
  chiller: {type: dispenser, inlet: hydrogen, outlet: hydrogen_cold, inlet_pressure: 450 bar, outlet_pressure: 350 bar,
            size: 60 kg/h}
  grid:
    {type: market, carrier: electricity, sell: {price: {profile: spot, scale: 0.5, offset: 1 EUR/MWh}},
     buy: {price: spot, co2: 250 g/kWh, limit: 9 MW, fee: 3 EUR/MWh, peak_charge: 25 EUR/kW/year}}
  well:
    {type: market, carrier: water,
     buy: {price: 2 EUR/m3, min_total: 1 m3, max_total: 90000 m3, per: year, penalty: 9 EUR/m3}}
  vent: {type: market, carrier: oxygen, sell: {price: 30 EUR/t}}
  band: {type: reserve, from: [battery], direction: up, price: 12 EUR/MW/h, block: 2 h, limit: 1 MW, min_bid: 0.1 MW,
         activated: 10 %}
  depot: {type: demand, carrier: hydrogen_cold, profile: buses}
  works: {type: demand, carrier: hydrogen, profile: load, price: 6 EUR/kg, unmet_penalty: 50 EUR/kg, flexible: 10 %}
  trailer: {type: delivery, carrier: hydrogen, amount: 100 kg, per: day, max_rate: 50 kg/h, penalty: 20 EUR/kg}
constraints:
  land: {sum: {pv.size: 1.2 ha/MW}, max: 20 ha}
  drawn: {sum: {grid.buy: 1}, max: 8 MW, per: step}
dispatch: {horizon: 4 h, step: 2 h}
search: {strategy: milp}
""")
ODD = [
    None, True, 0, -1, 0.5, 7, 10**30, 1e300, float("nan"), float("inf"), "", " ", "x", "0", "5 %", "3 MW", "2 h",
    "hydrogen", "electricity", "spot", "pv", "grid", "a\nb", "2024-02-30", "0001-01-01", "9999-12-31", "1/0", "3 /",
    "1 degC/h", [], [None], [0], [1e300, -1], ["x"], [[]], [{}], {}, {"x": 1}, {"max": "0"}, {"profile": "sun"},
    {2030: "0", 2032: "1e300"}, {2030: None},
]  # fmt: skip
EXTREMES = ("0", "-1", "1e-320", "1e-30", "1e-12", "1e-6", "1e6", "1e9", "1e300")


def keys():
    """Each dotted key that the plant's blocks may have, with the value that it has there."""

    def under(block, written, prefix):
        for name, value in dict(block).items():
            yield f"{prefix}{name}", written.get(name)
            if isinstance(value, Section | dict) and isinstance(written.get(name), dict):
                yield from under(value, written[name], f"{prefix}{name}.")

    scenario = load_scenario(PLANT)
    return dict(under(scenario, scenario.to_document(), ""))


def extremes(value):
    """The same kind of value with an extreme number: these get furthest."""
    if isinstance(value, list) and value:
        return [[*value[:-1], one] for one in extremes(value[-1])]
    if isinstance(value, dict) and "duration" in value:
        return [value | {"duration": one} for one in extremes(value["duration"])]
    try:
        unit = units.split(value)[1]
    except ValueError:
        return []
    return [f"{number} {unit}" if unit else float(number) for number in EXTREMES]
