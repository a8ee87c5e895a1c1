# The off-grid plant (Table 1) of Marocco et al. 2024, doi:10.1016/j.enconman.2024.118646. There is no demand: all
# hydrogen made counts. The electrolyzer is fixed at 1 MW, so the other sizes read as the paper's size ratios and
# hours of autonomy. Sun and wind are SYNTHETIC (and the sun is a two-axis array's, scaled to the paper's 15.5 %).
#
#   the paper's own method:  --strategy pso-rb
#   PV only, or wind only:   --set components.wind=null     --set components.pv=null
#   surplus power is sold:   --set "components.grid={type: market, carrier: electricity, sell: {price: 30 EUR/MWh}}"
#
# A cost per kg made is a ratio, which one window of the rolling horizon cannot minimize. `milp` and `pso-milp`
# therefore value hydrogen at a price, and correct it until it is the LCOH (Dinkelbach's iteration).
name: marocco-2024

finance:
  discount_rate: 4 %
  project_life: 20 year

objective:
  minimize: lcoh

profiles:
  sun:    {synthetic: pv, scale: 0.68}
  breeze: {synthetic: wind}

components:
  pv:
    type: renewable
    profile: sun
    size: {min: 0 MW, max: 8 MW}
    capex: 650 EUR/kW                # 450 in 2030, 350 in 2050
    fixed_om: 2 %

  wind:
    type: renewable
    profile: breeze
    size: {min: 0 MW, max: 8 MW}
    capex: 1120 EUR/kW               # 1040 in 2030, 960 in 2050
    fixed_om: 3 %

  electrolyzer:
    type: converter
    input: electricity
    outputs: {hydrogen: 61.2 %}
    part_load:                       # the paper gives 68.2 % at 20 % load and 61.2 % at full load; the rest is ours
      load:       [0.05, 0.10,  0.20,  0.40,  0.60,  0.80,  1.00]
      efficiency: [0.55, 0.645, 0.682, 0.672, 0.652, 0.632, 0.612]
    min_load: 5 %
    size: 1 MW
    capex: 1188 EUR/kW               # 701 in 2030, 314 in 2050
    fixed_om: 3 %
    replacement: {cost: 30 %, operating_hours: 65000 h, method: present-value, salvage: true}

  battery:
    type: battery
    size: {min: 0 MWh, max: 6 MWh}
    c_rate: 1
    capex: 306 EUR/kWh               # 175 in 2030, 131 in 2050
    fixed_om: 2 %
    replacement: {cost: 50 %, every: 10 year, method: present-value, salvage: true}
    charge_efficiency: 95 %
    discharge_efficiency: 95 %
    level: {min: 20 %, max: 100 %, initial: 20 %}    # starts empty: our assumption

search:
  particles: 15
  iterations: 20
