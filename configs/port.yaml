# The port hub (Table 1) of Pivetta et al. 2022, J. Mar. Sci. Eng. 10, 231; see docs/validation.md. PV and grid, an
# electrolyzer at 30 bar, a store at 300 bar that feeds a steel plant, and one at 820 bar that feeds 20 cars.
# The sun is SYNTHETIC. As in the paper, one day stands for each month.
#
# This is the paper's Scenario 2.
#   Scenario 1, the steel plant alone:  --set profiles.refuelling.fleet.vehicles=0
#   a fixed PV size, as in Table 3:     --set components.pv.size="1000 kW"
#   every hour of the year:             --set time.typical_days=null
#
# Typical days have no rolling horizon: `pso-milp` solves each design's twelve days whole.
name: port

finance:
  discount_rate: 5 %
  project_life: 25 year

objective:
  minimize: lcoh
  carbon_price: 50 EUR/t             # the objective is the paper's LCOH*

time:
  timezone: Europe/Rome
  typical_days: monthly

profiles:
  sun: {synthetic: pv, scale: 0.68}  # a two-axis array's year, scaled to the 15.5 % of fixed Italian arrays
  refuelling:
    fleet: {vehicles: 20, distance: 30 km/day, consumption: 0.01 kg/km, tank: 5 kg, refill: 80 %, hours: [7, 17]}

components:
  pv:
    type: renewable
    profile: sun
    size: {min: 0 kW, max: 3000 kW}  # 24000 m2 at 8 m2 per kW
    capex: 1000 EUR/kW
    fixed_om: 1.58 %
    replacement: {cost: 100 %, every: 15 year, method: present-value}

  grid:
    type: market
    carrier: electricity
    buy:  {price: 0.12 EUR/kWh, co2: 344 g/kWh}    # the factor is not printed; it is their CO2 over their purchases
    sell: {price: 0.05 EUR/kWh}

  electrolyzer:
    type: converter
    input: electricity
    outputs: {hydrogen_30bar: 0.019 kg/kWh}
    min_load: 20 %
    size: {min: 0 kW, max: 300 kW}
    capex: 2000 EUR/kW
    fixed_om: 2 %
    replacement: {cost: 100 %, every: 15 year, method: present-value}

  lp_compressor: &compressor
    type: compressor
    inlet: hydrogen_30bar
    outlet: hydrogen_300bar
    inlet_pressure: 30 bar
    outlet_pressure: 300 bar
    inlet_temperature: 25 degC
    efficiency: 75.264 %             # isentropic 80 %, mechanical 98 %, electric 96 %
    gas: ideal                       # as in their eqs. 11 and 12
    min_load: 20 %
    size: {min: 0 kW, max: 10 kW}
    capex: 7000 EUR/kW
    fixed_om: 8 %
    replacement: {cost: 100 %, every: 20 year, method: present-value}

  lp_store:
    type: storage
    carrier: hydrogen_300bar
    size: {min: 0 kg, max: 100 kg}
    capex: 1500 EUR/kg

  steel_plant:
    type: demand
    carrier: hydrogen_300bar
    profile: 1000 kg/month

  hp_compressor:
    <<: *compressor
    inlet: hydrogen_300bar
    outlet: hydrogen_820bar
    inlet_pressure: 300 bar
    outlet_pressure: 820 bar
    size: {min: 0 kW, max: 3 kW}

  hp_store:
    type: storage
    carrier: hydrogen_820bar
    size: {min: 0 kg, max: 30 kg}
    capex: 1500 EUR/kg

  dispenser:                         # its size and capex are those of its chiller
    type: dispenser
    inlet: hydrogen_820bar
    outlet: hydrogen_700bar
    inlet_pressure: 820 bar
    outlet_pressure: 700 bar
    outlet_temperature: -40 degC
    cop: 1
    size: {min: 0 kW, max: 5 kW}
    capex: 5374 EUR/kW
    install_cost: 270000 EUR
    fixed_om: 3 %
    lifetime: 10 year

  cars:
    type: demand
    carrier: hydrogen_700bar
    profile: refuelling
    unmet_penalty: 1000 EUR/kg

search:
  particles: 15
  iterations: 20
  digits: 0                          # a size rounded down would leave demand unmet
  stop_gap: 0.1 %
