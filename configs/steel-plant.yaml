# A steelworks that needs 200 GWh of hydrogen a year, on a synthetic Italian year.
# Costs and limits follow Table 1 of Rozzi et al. 2025 (doi:10.1016/j.enconman.2025.120306).
# Every quantity carries its unit. Relative paths start at this file's folder. docs/scenario.md lists every key.
name: steel-plant

finance:
  discount_rate: 5 %
  project_life: 20 year

objective:
  minimize: lcoh
  carbon_price: 50 EUR/t             # steers the choice of plant and schedule, but is not in the reported LCOH
  # max_co2: 3 kg/kg                 # a cap, per kg or per year
  # min_matching: 90 %               # least share made with own renewables, hour by hour

profiles:
  sun:   {synthetic: pv}
  price: {synthetic: price}
  load:  {synthetic: steel_demand}

components:                          # any number of each type, under names you pick
  pv:
    type: renewable
    carrier: electricity
    profile: sun
    size: {min: 0 MW, max: 200 MW}   # the search chooses within a range; write "150 MW" to fix a size
    capex: 1200 EUR/kW
    fixed_om: 2 %                    # of the capex, each year

  electrolyzer:
    type: converter
    input: electricity
    outputs: {hydrogen: 62.5 %}      # for --fidelity constant; lower heating value, with auxiliaries
    part_load:                       # the points at 20 % and 100 % are from Marocco et al. 2024, the rest assumed
      load:       [0.05, 0.10,  0.20,  0.40,  0.60,  0.80,  1.00]
      efficiency: [0.55, 0.645, 0.682, 0.672, 0.652, 0.632, 0.612]
      segments: 3
    min_load: 5 %
    size: {min: 0 MW, max: 200 MW}   # of electricity taken
    capex: 900 EUR/kW
    fixed_om: 3 %
    replacement: {cost: 40 %, every: 10 year, method: sinking-fund}   # their eq. 4; leave it out for present value

  battery:
    type: battery
    size: {min: 0 MWh, max: 200 MWh}
    power: {min: 0 MW, max: 200 MW}
    capex: 300 EUR/kWh
    power_capex: 150 EUR/kW
    fixed_om: 2 %
    charge_efficiency: 92.579 %      # cells (93 % round trip) and inverter (96 % each way)
    discharge_efficiency: 92.579 %
    self_discharge: 0.008 %/h
    level: {min: 15 %, max: 95 %, initial: 50 %}
    degradation:
      cycle_life: 7000
      replacement_cost: 50 %
      curve: rozzi-2025              # your own: {cycles: [0, 3000, 6000], capacity: [1, 0.9, 0.8]}
      segments: 3

  tank:
    type: storage
    carrier: hydrogen
    size: {min: 0 MWh, max: 200 MWh} # hydrogen may also be given in kg or t
    capex: 10 EUR/kWh
    fixed_om: 2 %
    level: {min: 10 %, max: 100 %, initial: 50 %}

  grid:
    type: market
    carrier: electricity
    buy:  {price: price, co2: 250 g/kWh}         # each is a quantity, or the name of a profile
    sell: {price: {profile: price, scale: 0.4}}

  trailer:                           # hydrogen by road, when the plant falls short
    type: market
    carrier: hydrogen
    buy: {price: 750 EUR/MWh}

  factory:
    type: demand
    carrier: hydrogen
    profile: load

dispatch:
  horizon: 48 h                      # each day is planned two days ahead
  step: 24 h
  mip_gap: 1 %                       # `--strategy milp` stops once it has proved this gap

search:                              # the swarm of pso-milp and pso-rb
  particles: 30
  iterations: 50
  inertia:   [1.0, 0.1]              # from the first iteration to the last
  cognitive: [2.5, 0.5]
  social:    [0.5, 2.5]
  boundary: nearest
  prune: true
