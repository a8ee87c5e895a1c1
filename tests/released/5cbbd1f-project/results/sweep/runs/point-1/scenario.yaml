format: 1
name: plant
finance: {discount_rate: 0.05, project_life: 2 year}
objective:
  minimize: lcoh
  carbon_price: 0 EUR/t
  scales: {}
time: {}
profiles:
  price: {file: /home/analyst/project/data/prices.csv, scale: 1.0}
components:
  grid:
    type: market
    carrier: electricity
    buy: {price: price, co2: 250 g/kWh, efficiency: 1.0}
  electrolyzer:
    type: converter
    size: {max: 4 MW}
    capex: 100 EUR/kW
    min_load: 0.0
    input: electricity
    outputs: {hydrogen: 50 %}
  trailer:
    type: market
    carrier: hydrogen
    buy: {price: 750 EUR/MWh, efficiency: 1.0}
  factory: {type: demand, carrier: hydrogen, profile: 1 MW, flexible: 0.0}
dispatch: {controller: milp, fidelity: nonlinear, horizon: 48 h, step: 24 h, mip_gap: 0.01, solver: tuned}
search:
  strategy: milp
  seed: 0
  particles: 3
  iterations: 3
  inertia: [1.0, 0.1]
  cognitive: [2.5, 0.5]
  social: [0.5, 2.5]
  boundary: nearest
  digits: 3
  prune: true
  warm_start: true
  time_limit: 300 s
