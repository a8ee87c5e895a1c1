# A refinery takes renewable hydrogen by the week. The power comes from a wind and a solar contract, by way of the grid.
# The year is synthetic and the costs are round guesses: put in your own. docs/scenario.md lists every key.
name: refinery

finance:
  first_year: 2029                   # power is matched by the month in 2029 and by the hour after; sizing sees both
  discount_rate: 6.5 %
  project_life: 20 year
  inflation: 2 %                     # this and the next two enter the cash flow of `bilevel appraise` only
  tax: {rate: 27 %, depreciation: 15 year}
  debt: {share: 55 %, interest: 5 %, term: 12 year}

objective:
  minimize: lcoh

certification:
  scheme: rfnbo                      # the EU's rules for renewable fuels; the result is an estimate
  min_share: 95 %                    # sizes and schedule must reach this
  day_ahead_price: spot              # tells the cheap hours, which need no match in time
  ets_price: 80 EUR/t
  grid_co2: 90 g/MJ

profiles:
  sun:    {synthetic: pv}
  breeze: {synthetic: wind}
  spot:   {synthetic: price, scale: 0.5}   # the synthetic prices are those of a dear year

components:
  wind_contract:
    type: ppa                        # every MWh is paid for, whether it is used, sold on or left
    profile: breeze
    price: 72 EUR/MWh
    through: grid
    size: {max: 150 MW}

  solar_contract:
    type: ppa
    profile: sun
    price: 58 EUR/MWh
    through: grid
    ageing: 0.5 %/year
    size: {max: 120 MW}

  grid:
    type: market
    carrier: electricity
    size: {max: 120 MW}              # all power passes this connection, in either direction
    capex: 80 EUR/kW
    buy:
      price: spot
      fee: 4 EUR/MWh                 # on the contracts' power too
      peak_charge: 2 EUR/kW/month
      co2: 320 g/kWh
    sell: {price: {profile: spot, scale: 0.35}}

  electrolyzer:
    type: converter
    input: electricity
    outputs: {hydrogen: 54 kWh/kg}
    consumes: {water: 18 L/kg}
    size: {min: 20 MW, max: 100 MW, step: 10 MW}
    modular: true                    # each 10 MW unit is on, on standby or off by itself
    min_load: 15 %
    standby: 1.5 %
    start: {cost: 30 EUR/MW, wear: 5 h}
    ageing: 0.12 %/1000 h
    outages: [{start: 05-13, duration: 24 h}]    # the yearly service
    capex: 1650 EUR/kW
    economy_of_scale: {reference: 50 MW, exponent: 0.92}
    fixed_om: 3 %
    replacement: {cost: 30 %, operating_hours: 80000 h}

  tank:
    type: storage
    carrier: hydrogen
    size: {max: 80 t}
    capex: 550 EUR/kg
    fixed_om: 1.5 %

  water:
    type: market
    carrier: water
    buy: {price: 2.5 EUR/m3}

  refinery:
    type: delivery                   # the plant chooses the hours within each week
    carrier: hydrogen
    amount: 70 t
    per: week
    max_rate: 1200 kg/h
    price: 9.5 EUR/kg                # counts in the cash flow, and not in the LCOH
    penalty: 20 EUR/kg               # for what is missing on Sunday night
