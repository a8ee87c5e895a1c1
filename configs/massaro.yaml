# The multi-carrier hub of a province (Tables 3 and 4) of Massaro et al. 2024, doi:10.3390/en17174422. Weather and
# demands are SYNTHETIC: the paper gives its own only as figures. Values marked "ours" are not printed there; see
# docs/validation.md. As in the paper, one mean day stands for each season.
#
#   another objective:  --set objective.minimize=primary_energy      (or co2, or grid_exchange)
#   all four at once:   --set objective.minimize=weighted
#                       --set "objective.weights={cost: 0.25, primary_energy: 0.25, co2: 0.25, grid_exchange: 0.25}"
#   Monte Carlo:        bilevel uncertainty massaro --samples 500
#
# Typical days have no rolling horizon: `pso-milp` solves each design's four days whole.
name: massaro

finance:                             # ours
  discount_rate: 5 %
  project_life: 20 year

objective:
  minimize: cost

time:
  typical_days: seasonal

profiles:
  irradiance: {synthetic: irradiance}    # on the horizontal
  air:        {synthetic: temperature}
  sun:
    derived: {model: pv, irradiance: irradiance, temperature: air, noct: 47 degC,
              temperature_coefficient: -0.37 %/K, losses: 5 %}
  solar_heat:
    derived: {model: collector, irradiance: irradiance, temperature: air, fluid_temperature: 40 degC,
              optical_efficiency: 73.4 %, a1: 1.529 W/m2/K, a2: 0.0166 W/m2/K/K}
  beam:                              # ours: 60 % of the irradiance is direct
    derived: {model: proportional, irradiance: irradiance}
    scale: 0.6
  power_load:
    daily: [70, 65, 62, 62, 65, 75, 92, 108, 118, 124, 126, 122, 114, 110, 110, 112, 118, 126, 128, 120, 106, 94, 84, 76]
    yearly_total: 3080 GWh
  hydrogen_load:
    daily: [0, 0, 0, 0, 0, 2, 5, 8, 8, 7, 7, 7, 6, 6, 7, 8, 9, 8, 6, 4, 2, 0, 0, 0]
    yearly_total: 4100 t
  hot_water_load:
    daily: [2, 1, 1, 1, 2, 5, 8, 7, 5, 4, 4, 5, 5, 4, 3, 3, 4, 6, 7, 7, 6, 4, 3, 3]
    yearly_total: 50 GWh
  heating_load:                      # the synthetic year's degree days below 18 degC
    yearly_total: 200 GWh
    step: 1 day
    values: [
      14, 18, 16, 15, 15, 16, 14, 13, 11, 13, 11, 10, 11, 13, 14, 14, 14, 15, 15, 13, 14, 14, 16, 17, 16, 17, 15, 13,
      13, 13, 15, 15, 15, 16, 14, 15, 15, 15, 14, 13, 12, 15, 14, 14, 12, 12, 14, 15, 17, 17, 16, 15, 14, 15, 16, 15,
      16, 15, 15, 15, 16, 14, 11, 10, 8, 9, 9, 11, 11, 9, 9, 10, 8, 7, 6, 8, 10, 12, 12, 12, 13, 12, 11, 10, 9, 10, 9,
      8, 7, 7, 7, 6, 6, 3, 3, 5, 4, 4, 5, 6, 4, 5, 5, 5, 5, 5, 4, 4, 4, 4, 2, 2, 2, 2, 2, 2, 1, 1, 2, 1, 2, 3, 3, 3, 2,
      0, 1, 2, 1, 1, 2, 2, 1, 2, 2, 2, 4, 4, 2, 1, 0, 0, 1, 2, 2, 2, 2, 2, 2, 4, 2, 1, 1, 2, 1, 1, 1, 1, 1, 0, 0, 0, 0,
      0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
      0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
      0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 1, 1, 3, 2, 3, 4, 3, 1, 1, 1, 2, 1, 1,
      1, 1, 3, 4, 3, 2, 3, 4, 4, 4, 3, 2, 3, 5, 3, 4, 5, 6, 7, 8, 5, 5, 5, 4, 6, 6, 7, 8, 7, 9, 9, 8, 7, 7, 8, 8, 9, 10,
      9, 6, 5, 4, 5, 6, 7, 7, 8, 10, 10, 11, 12, 11, 13, 13, 14, 11, 11, 11, 11, 10, 9, 10, 9, 10, 9, 10, 13, 12, 9, 10,
      10, 13, 14, 14, 13, 9, 10, 10, 11, 10, 10, 14, 15, 16, 17, 18, 16, 15]
  cooling_load:                      # and those above 24 degC
    yearly_total: 3.6 GWh
    step: 1 day
    values: [
      0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
      0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
      0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
      0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
      0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 2, 1, 2, 2, 3, 2, 2, 1, 2, 2, 2, 3, 3, 3, 4, 2, 3, 4, 3, 3, 4, 4, 4, 4, 4, 3, 3,
      3, 4, 7, 6, 5, 4, 4, 3, 3, 3, 4, 5, 5, 5, 3, 2, 2, 2, 3, 4, 5, 3, 2, 5, 3, 2, 2, 2, 2, 4, 2, 1, 1, 1, 1, 0, 2, 2,
      2, 5, 5, 7, 5, 2, 2, 1, 1, 2, 1, 1, 1, 1, 1, 2, 1, 0, 0, 0, 0, 0, 0, 0, 1, 2, 1, 2, 1, 1, 0, 1, 1, 0, 0, 0, 0, 0,
      0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
      0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
      0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]

components:
  # Networks
  grid:
    type: market
    carrier: electricity
    buy:  {price: 0.30 EUR/kWh, primary_energy: 11.8 MJ/kWh, co2: 0.071 kg/kWh}
    sell: {price: 0.05 EUR/kWh}      # ours
  gas_network:
    type: market
    carrier: gas
    buy: {price: 0.09 EUR/kWh, primary_energy: 4.12 MJ/kWh, co2: 0.037 kg/kWh}
  district_heat:                     # ours: gas at 60 %
    type: market
    carrier: heat_high
    buy: {price: 0.15 EUR/kWh, primary_energy: 6.87 MJ/kWh, co2: 0.062 kg/kWh}
  district_cooling:                  # ours: grid power at a COP of 2
    type: market
    carrier: cooling
    buy: {price: 0.15 EUR/kWh, primary_energy: 5.9 MJ/kWh, co2: 0.036 kg/kWh}
  trucks:
    type: market
    carrier: hydrogen
    buy: {price: 20 EUR/kg, primary_energy: 213.52 MJ/kg, co2: 11.95 kg/kg}
  waterworks:
    type: market
    carrier: water
    buy:  {price: 2.19 EUR/m3}       # printed per kg
    sell: {price: 0 EUR/m3}

  # Sun
  pv:
    type: renewable
    profile: sun
    size: {max: 1383061 kW, step: 0.252 kW}  # a module is 1.2 m2 at 21 %
    capex: 1237.9 EUR/kW             # 311.95 EUR a module
    embodied_energy: 4582 MJ/kW
    embodied_co2: 358 kg/kW
  csp:
    type: renewable
    profile: beam
    coproducts: {heat_high: 2.8436}  # 39.64 % of the beam as heat, 13.94 % as power
    size: {max: 55760 kW, step: 55.76 kW}    # a unit is 400 m2 at 13.94 % of 1000 W/m2; the limit is ours
    capex: 4896.03 EUR/kW            # 273002.73 EUR a unit
    embodied_energy: 7210.6 MJ/kW
    embodied_co2: 3545.04 kg/kW
  collectors:
    type: renewable
    carrier: heat_low
    profile: solar_heat
    size: {max: 274000 kW, step: 1.37 kW}    # a unit is 1.867 m2 at 73.4 % of 1000 W/m2; the limit is ours
    capex: 364.96 EUR/kW             # 500 EUR a unit
    embodied_energy: 3745.52 MJ/kW
    embodied_co2: 210.56 kg/kW

  # Converters. Their ramp limits are ours.
  boiler:
    type: converter
    input: gas
    outputs: {heat_high: 90 %}
    size_of: heat_high
    size: {max: 447681 kW}
    ramp: 50 %/h
    capex: 55.51 EUR/kW
    install_cost: 118.8 EUR
    embodied_energy: 92.65 MJ/kW
    embodied_co2: 19.5 kg/kW
  heat_exchanger:                    # hot heat may serve the cooler demand, at no cost
    type: converter
    input: heat_high
    outputs: {heat_low: 100 %}
    size: 447681 kW                  # the boiler's upper bound, so that it never binds
  heat_pump:
    type: converter
    input: electricity
    outputs: {heat_low: 5.7}
    reversed: {cooling: 4.7}         # ours: the heating COP less one
    size_of: cooling
    size: {max: 6390 kW}
    ramp: 50 %/h
    capex: 111.93 EUR/kW
    install_cost: 630.63 EUR
    embodied_energy: 1250.4 MJ/kW
    embodied_co2: 239.4 kg/kW
  absorption_chiller:
    type: converter
    input: heat_high
    outputs: {cooling: 90 %}
    size_of: cooling
    size: {max: 6390 kW}
    ramp: 50 %/h
    capex: 216.9 EUR/kW
    embodied_energy: 2338.42 MJ/kW
    embodied_co2: 147.5 kg/kW
  electrolyzer:
    type: converter
    input: electricity
    outputs: {hydrogen: 0.016 kg/kWh}        # compression to 500 bar included
    consumes: {water: 8.55 L/kg}
    size: {max: 5488336 kW}
    ramp: 50 %/h
    capex: 1274 EUR/kW
    embodied_energy: 168635 MJ/kW
    embodied_co2: 28 kg/kW
  fuel_cell:
    type: converter
    input: hydrogen
    outputs: {electricity: 12.23 kWh/kg, heat_low: 20.11 kWh/kg, water: 9.47 L/kg}
    size_of: electricity
    size: {max: 5488336 kW}
    ramp: 50 %/h
    capex: 1532.44 EUR/kW
    embodied_energy: 71466 MJ/kW
    embodied_co2: 11.87 kg/kW

  # Stores
  battery:
    type: battery
    size: {max: 5488336 kWh}
    c_rate: 0.8
    charge_efficiency: 97 %
    discharge_efficiency: 97 %
    self_discharge: 1 %/h
    level: {min: 20 %}
    capex: 419.37 EUR/kWh
    install_cost: 677502.83 EUR
    embodied_energy: 540 MJ/kWh
    embodied_co2: 76.28 kg/kWh
  tank:
    type: storage
    carrier: hydrogen
    size: {max: 7624 kg}
    self_discharge: 2 %/h
    capex: 171.33 EUR/kg
    install_cost: 716859 EUR
    embodied_energy: 3222.2 MJ/kg
    embodied_co2: 0.048 kg/kg
  hot_store:
    type: storage
    carrier: heat_high
    size: {max: 447681 kWh}
    self_discharge: 1 %/h
    capex: 26.18 EUR/kWh
    install_cost: 266 EUR
    embodied_energy: 201 MJ/kWh
    embodied_co2: 11 kg/kWh
  cold_store:
    type: storage
    carrier: cooling
    size: {max: 6390 kWh}
    self_discharge: 1 %/h
    capex: 65.46 EUR/kWh
    install_cost: 266 EUR
    embodied_energy: 504 MJ/kWh
    embodied_co2: 27 kg/kWh

  # Demands. Their flexible share is ours.
  town:     {type: demand, carrier: electricity, profile: power_load, flexible: 10 %}
  vehicles: {type: demand, carrier: hydrogen, profile: hydrogen_load, flexible: 10 %}
  hot_water: {type: demand, carrier: heat_high, profile: hot_water_load, flexible: 10 %}
  heating:  {type: demand, carrier: heat_low, profile: heating_load, flexible: 10 %}
  cooling:  {type: demand, carrier: cooling, profile: cooling_load, flexible: 10 %}

uncertainty:                         # the distributions are the paper's; the deviations are ours
  profiles:
    irradiance:     {std: 20 %, distribution: beta}
    air:            {std: 2 K, distribution: normal}
    power_load:     10 %
    hydrogen_load:  10 %
    hot_water_load: 10 %
    heating_load:   10 %
    cooling_load:   10 %

search:
  particles: 15
  iterations: 20
  digits: 0
  stop_gap: 0.1 %
