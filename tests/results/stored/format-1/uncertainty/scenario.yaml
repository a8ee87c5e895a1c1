format: 1
name: stored
finance: {discount_rate: 0.05, project_life: 20 year}
objective:
  minimize: lcoh
  carbon_price: 0 EUR/t
  scales: {}
time: {step: 1 h}
profiles:
  price:
    unit: EUR/MWh
    values: [90.0, 60.0, -10.0, 40.0, 150.0, 120.0]
    scale: 1.0
  load:
    unit: MW
    values: [2.0, 2.0, 3.0, 3.0, 1.0, 1.0]
    scale: 1.0
  sun:
    values: [0.0, 0.3, 0.8, 0.6, 0.1, 0.0]
    scale: 1.0
components:
  electrolyzer:
    type: converter
    size: 10 MW
    capex: 900 EUR/kW
    min_load: 0.05
    input: electricity
    outputs: {hydrogen: 50 %}
    part_load:
      load: [0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1.0]
      efficiency: [0.55, 0.645, 0.682, 0.672, 0.652, 0.632, 0.612]
      segments: 3
  grid:
    type: market
    carrier: electricity
    buy: {price: price, co2: 250 g/kWh, efficiency: 1.0}
  trailer:
    type: market
    carrier: hydrogen
    buy: {price: 750 EUR/MWh, efficiency: 1.0}
  factory: {type: demand, carrier: hydrogen, profile: load, flexible: 0.0}
  pv:
    type: renewable
    size: {max: 20 MW}
    capex: 900 EUR/kW
    carrier: electricity
    profile: sun
  tank:
    type: storage
    size: {max: 5 MWh}
    capex: 10 EUR/kWh
    carrier: hydrogen
    charge_efficiency: 1.0
    discharge_efficiency: 1.0
    self_discharge: 0 /h
    level: {min: 0.0, max: 1.0}
  battery:
    type: battery
    size: 2 MWh
    capex: 300 EUR/kWh
    carrier: electricity
    power: 1 MW
    charge_efficiency: 1.0
    discharge_efficiency: 1.0
    self_discharge: 0 /h
    level: {min: 0.0, max: 1.0}
    degradation: {cycle_life: 7000.0, replacement_cost: 0.5, curve: rozzi-2025, segments: 3}
dispatch: {controller: milp, fidelity: nonlinear, horizon: 48 h, step: 24 h, mip_gap: 0.01, solver: tuned, seasonal: false}
search:
  strategy: pso-milp
  seed: 0
  particles: 3
  iterations: 2
  inertia: [1.0, 0.1]
  cognitive: [2.5, 0.5]
  social: [0.5, 2.5]
  boundary: nearest
  digits: 3
  prune: true
  warm_start: true
  time_limit: 300 s
