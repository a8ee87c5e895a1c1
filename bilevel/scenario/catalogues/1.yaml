# Version 1 of the catalogue. Saved scenarios pin it, so no number here may change: a correction is a new file.
#
# Each figure is [its value to four digits, how it follows from the sources]. In that formula, `pv.E19` is a cell of
# the sheet that `places` calls pv, and `line.y2030` is a row of technology-data's file for 2030. `from2020` is the
# factor under `prices`. Where a source bounds only its first and last year, each year's bound keeps a share of the
# estimate that is linear between those two. tests/scenario/test_catalogue_sources.py works out every formula.
currency: EUR
price_year: 2025
years: [2025, 2050]
sources:
  dea-power:
    name: Danish Energy Agency, Technology Data for Generation of Electricity and District Heating
    short: DEA electricity
    file: dea_el_and_dh.xlsx
  dea-fuels:
    name: Danish Energy Agency, Technology Data for Renewable Fuels, version 14 (CC BY 4.0)
    short: DEA fuels
    file: dea_data_sheets_for_renewable_fuels.xlsx
  dea-storage:
    name: Danish Energy Agency, Technology Data for Energy Storage, version 9 (CC BY 4.0)
    short: DEA storage
    file: dea_energy_storage.xlsx
  technology-data:
    name: PyPSA's compilation technology-data, in EUR of 2025 (github.com/PyPSA/technology-data)
    short: technology-data
    file: technology-data_costs_YEAR.csv
prices:  # the inflation to 2025 that technology-data applies to the Agency's figures
  2015: [1.3358, onwind.y2030 / (1000 * onshore.E17)]
  2020: [1.25733, electrolysis_10.y2030 / aec10.E26]
places:
  pv: {source: dea-power, sheet: "22 Utility-scale PV", prices: 2020}
  tracker: {source: dea-power, sheet: "22 Utility-scale PV tracker", prices: 2020}
  onshore: {source: dea-power, sheet: "20 Onshore turbines", prices: 2015}
  offshore: {source: dea-power, sheet: "21 Offshore turbines", prices: 2020}
  fuel_cell: {source: dea-power, sheet: "12 LT-PEMFC CHP", prices: 2015}
  aec10: {source: dea-fuels, sheet: "86 AEC 10 MW", prices: 2020}
  aec100: {source: dea-fuels, sheet: "86 AEC 100 MW", prices: 2020}
  pem10: {source: dea-fuels, sheet: "86 PEMEC 10 MW", prices: 2020}
  pem100: {source: dea-fuels, sheet: "86 PEMEC 100 MW", prices: 2020}
  soec10: {source: dea-fuels, sheet: "SOEC 10 MW", prices: 2020}
  soec100: {source: dea-fuels, sheet: "SOEC 100 MW", prices: 2020}
  ammonia: {source: dea-fuels, sheet: "103 Hydrogen to Ammonia", prices: 2020}
  battery: {source: dea-storage, sheet: "180 Lithium Ion Battery", prices: 2020}
  tanks: {source: dea-storage, sheet: "151a Hydrogen Storage - Tanks", prices: 2020}
  cavern: {source: dea-storage, sheet: "151c Hydrogen Storage - Caverns", prices: 2020}
  electrolysis: {source: technology-data, row: "electrolysis, investment", prices: 2025}
  electrolysis_10: {source: technology-data, row: "electrolysis small, investment", prices: 2025}
  onwind: {source: technology-data, row: "onwind, investment", prices: 2025}
  vessel: {source: technology-data, row: "hydrogen storage tank type 1, investment", prices: 2025}
  vessel_om: {source: technology-data, row: "hydrogen storage tank type 1, FOM", prices: 2025}
  compressor: {source: technology-data, row: "hydrogen storage compressor, investment", prices: 2025}
  compressor_power: {source: technology-data, row: "hydrogen storage compressor, compression-electricity-input", prices: 2025}
  compressor_om: {source: technology-data, row: "hydrogen storage compressor, FOM", prices: 2025}
  compressor_life: {source: technology-data, row: "hydrogen storage compressor, lifetime", prices: 2025}
  nitrogen_power: {source: technology-data, row: "air separation unit, electricity-input", prices: 2025}
  pipe: {source: technology-data, row: "H2 (g) pipeline, investment", prices: 2025}
  pipe_reused: {source: technology-data, row: "H2 (g) pipeline repurposed, investment", prices: 2025}
  pipe_at_sea: {source: technology-data, row: "H2 (g) submarine pipeline, investment", prices: 2025}
  pipe_om: {source: technology-data, row: "H2 (g) pipeline, FOM", prices: 2025}
  pipe_life: {source: technology-data, row: "H2 (g) pipeline, lifetime", prices: 2025}
  line: {source: technology-data, row: "HVAC overhead, investment", prices: 2025}
  line_dc: {source: technology-data, row: "HVDC overhead, investment", prices: 2025}
  cable: {source: technology-data, row: "HVAC underground, investment", prices: 2025}
  line_om: {source: technology-data, row: "HVAC overhead, FOM", prices: 2025}
  line_life: {source: technology-data, row: "HVAC overhead, lifetime", prices: 2025}
technologies:
  utility-pv:
    what: >-
      A fixed PV field with its grid connection, per kW of modules (DC). With a profile that tracks the sun, it is
      tracking-pv.
    range: Low and high are the Danish Energy Agency's own bounds.
    keys: {type: renewable}
    figures:
      capex:
        unit: EUR/kW
        low:
          2025: [452, 1000 * from2020 * (pv.D19 + pv.E19) / 2 * (25 * pv.H19 / pv.D19 + 5 * pv.J19 / pv.G19) / 30]
          2030: [360.1, 1000 * from2020 * pv.E19 * (20 * pv.H19 / pv.D19 + 10 * pv.J19 / pv.G19) / 30]
          2040: [290.3, 1000 * from2020 * pv.F19 * (10 * pv.H19 / pv.D19 + 20 * pv.J19 / pv.G19) / 30]
          2050: [254.8, 1000 * from2020 * pv.G19 * pv.J19 / pv.G19]
        central:
          2025: [475.9, 1000 * from2020 * (pv.D19 + pv.E19) / 2]
          2030: [386, 1000 * from2020 * pv.E19]
          2040: [322.7, 1000 * from2020 * pv.F19]
          2050: [294.3, 1000 * from2020 * pv.G19]
        high:
          2025: [531.5, 1000 * from2020 * (pv.D19 + pv.E19) / 2 * (25 * pv.I19 / pv.D19 + 5 * pv.K19 / pv.G19) / 30]
          2030: [450.5, 1000 * from2020 * pv.E19 * (20 * pv.I19 / pv.D19 + 10 * pv.K19 / pv.G19) / 30]
          2040: [409, 1000 * from2020 * pv.F19 * (10 * pv.I19 / pv.D19 + 20 * pv.K19 / pv.G19) / 30]
          2050: [402.6, 1000 * from2020 * pv.G19 * pv.K19 / pv.G19]
      fixed_om:
        unit: EUR/kW/year
        central:
          2025: [10.46, from2020 / 1000 / pv.E33 * (pv.D24 + pv.E24) / 2]
          2030: [9.556, from2020 / 1000 / pv.E33 * pv.E24]
          2040: [8.147, from2020 / 1000 / pv.E33 * pv.F24]
          2050: [7.443, from2020 / 1000 / pv.E33 * pv.G24]
      lifetime:
        unit: year
        central:
          2025: [37.5, (pv.D9 + pv.E9) / 2]
          2030: [40, pv.E9]
          2040: [40, pv.F9]
          2050: [40, pv.G9]
  tracking-pv:
    what: "A PV field on one-axis trackers with its grid connection, per kW of modules (DC)."
    range: Low and high are the Danish Energy Agency's own bounds.
    keys: {type: renewable}
    figures:
      capex:
        unit: EUR/kW
        low:
          2025: [501.9, 1000 * from2020 * (tracker.D19 + tracker.E19) / 2 * (25 * tracker.H19 / tracker.D19 + 5 * tracker.J19 / tracker.G19) / 30]
          2030: [406.1, 1000 * from2020 * tracker.E19 * (20 * tracker.H19 / tracker.D19 + 10 * tracker.J19 / tracker.G19) / 30]
          2040: [331.8, 1000 * from2020 * tracker.F19 * (10 * tracker.H19 / tracker.D19 + 20 * tracker.J19 / tracker.G19) / 30]
          2050: [293.7, 1000 * from2020 * tracker.G19 * tracker.J19 / tracker.G19]
        central:
          2025: [555.7, 1000 * from2020 * (tracker.D19 + tracker.E19) / 2]
          2030: [457.1, 1000 * from2020 * tracker.E19]
          2040: [386.6, 1000 * from2020 * tracker.F19]
          2050: [354.6, 1000 * from2020 * tracker.G19]
        high:
          2025: [624.9, 1000 * from2020 * (tracker.D19 + tracker.E19) / 2 * (25 * tracker.I19 / tracker.D19 + 5 * tracker.K19 / tracker.G19) / 30]
          2030: [533.8, 1000 * from2020 * tracker.E19 * (20 * tracker.I19 / tracker.D19 + 10 * tracker.K19 / tracker.G19) / 30]
          2040: [484.6, 1000 * from2020 * tracker.F19 * (10 * tracker.I19 / tracker.D19 + 20 * tracker.K19 / tracker.G19) / 30]
          2050: [475, 1000 * from2020 * tracker.G19 * tracker.K19 / tracker.G19]
      fixed_om:
        unit: EUR/kW/year
        central:
          2025: [11.32, from2020 / 1000 / tracker.E33 * (tracker.D24 + tracker.E24) / 2]
          2030: [10.46, from2020 / 1000 / tracker.E33 * tracker.E24]
          2040: [9.455, from2020 / 1000 / tracker.E33 * tracker.F24]
          2050: [9.053, from2020 / 1000 / tracker.E33 * tracker.G24]
      lifetime:
        unit: year
        central:
          2025: [37.5, (tracker.D9 + tracker.E9) / 2]
          2030: [40, tracker.E9]
          2040: [40, tracker.F9]
          2050: [40, tracker.G9]
  onshore-wind:
    what: "Large turbines on land, with grid connection and land."
    range: Low and high are the Danish Energy Agency's own bounds.
    keys: {type: renewable}
    figures:
      capex:
        unit: EUR/kW
        low:
          2025: [1024, 1000 * from2015 * (onshore.D17 + onshore.E17) / 2 * (25 * onshore.H17 / onshore.D17 + 5 * onshore.J17 / onshore.G17) / 30]
          2030: [1016, 1000 * from2015 * onshore.E17 * (20 * onshore.H17 / onshore.D17 + 10 * onshore.J17 / onshore.G17) / 30]
          2040: [1019, 1000 * from2015 * onshore.F17 * (10 * onshore.H17 / onshore.D17 + 20 * onshore.J17 / onshore.G17) / 30]
          2050: [1063, 1000 * from2015 * onshore.G17 * onshore.J17 / onshore.G17]
        central:
          2025: [1439, 1000 * from2015 * (onshore.D17 + onshore.E17) / 2]
          2030: [1383, 1000 * from2015 * onshore.E17]
          2040: [1306, 1000 * from2015 * onshore.F17]
          2050: [1286, 1000 * from2015 * onshore.G17]
        high:
          2025: [1536, 1000 * from2015 * (onshore.D17 + onshore.E17) / 2 * (25 * onshore.I17 / onshore.D17 + 5 * onshore.K17 / onshore.G17) / 30]
          2030: [1524, 1000 * from2015 * onshore.E17 * (20 * onshore.I17 / onshore.D17 + 10 * onshore.K17 / onshore.G17) / 30]
          2040: [1528, 1000 * from2015 * onshore.F17 * (10 * onshore.I17 / onshore.D17 + 20 * onshore.K17 / onshore.G17) / 30]
          2050: [1594, 1000 * from2015 * onshore.G17 * onshore.K17 / onshore.G17]
      fixed_om:
        unit: EUR/kW/year
        central:
          2025: [17.77, from2015 / 1000 * (onshore.D24 + onshore.E24) / 2]
          2030: [16.83, from2015 / 1000 * onshore.E24]
          2040: [15.48, from2015 / 1000 * onshore.F24]
          2050: [15.15, from2015 / 1000 * onshore.G24]
      variable_om:
        unit: EUR/MWh
        central:
          2025: [1.904, from2015 * (onshore.D25 + onshore.E25) / 2]
          2030: [1.803, from2015 * onshore.E25]
          2040: [1.659, from2015 * onshore.F25]
          2050: [1.623, from2015 * onshore.G25]
      lifetime:
        unit: year
        central:
          2025: [28.5, (onshore.D10 + onshore.E10) / 2]
          2030: [30, onshore.E10]
          2040: [30, onshore.F10]
          2050: [30, onshore.G10]
  offshore-wind:
    what: "Turbines on fixed foundations in Danish waters, with the cable to shore."
    range: Low and high are the sums of the Danish Energy Agency's bounds on the parts.
    keys: {type: renewable}
    figures:
      capex:
        unit: EUR/kW
        low:
          2025: [2013, 1000 * from2020 * offshore.D19 * (offshore.H26 + offshore.H27 + offshore.H28 + offshore.H29 + offshore.H30 + offshore.H31 + offshore.H32 + offshore.H33 + offshore.H34) / offshore.D19]
          2030: [1874, 1000 * from2020 * offshore.E19 * (20 * (offshore.H26 + offshore.H27 + offshore.H28 + offshore.H29 + offshore.H30 + offshore.H31 + offshore.H32 + offshore.H33 + offshore.H34) / offshore.D19 + 5 * (offshore.J26 + offshore.J27 + offshore.J28 + offshore.J29 + offshore.J30 + offshore.J31 + offshore.J32 + offshore.J33 + offshore.J34) / offshore.G19) / 25]
          2040: [1665, 1000 * from2020 * offshore.F19 * (10 * (offshore.H26 + offshore.H27 + offshore.H28 + offshore.H29 + offshore.H30 + offshore.H31 + offshore.H32 + offshore.H33 + offshore.H34) / offshore.D19 + 15 * (offshore.J26 + offshore.J27 + offshore.J28 + offshore.J29 + offshore.J30 + offshore.J31 + offshore.J32 + offshore.J33 + offshore.J34) / offshore.G19) / 25]
          2050: [1549, 1000 * from2020 * offshore.G19 * (offshore.J26 + offshore.J27 + offshore.J28 + offshore.J29 + offshore.J30 + offshore.J31 + offshore.J32 + offshore.J33 + offshore.J34) / offshore.G19]
        central:
          2025: [2368, 1000 * from2020 * offshore.D19]
          2030: [2257, 1000 * from2020 * offshore.E19]
          2040: [2108, 1000 * from2020 * offshore.F19]
          2050: [2065, 1000 * from2020 * offshore.G19]
        high:
          2025: [2724, 1000 * from2020 * offshore.D19 * (offshore.I26 + offshore.I27 + offshore.I28 + offshore.I29 + offshore.I30 + offshore.I31 + offshore.I32 + offshore.I33 + offshore.I34) / offshore.D19]
          2030: [2754, 1000 * from2020 * offshore.E19 * (20 * (offshore.I26 + offshore.I27 + offshore.I28 + offshore.I29 + offshore.I30 + offshore.I31 + offshore.I32 + offshore.I33 + offshore.I34) / offshore.D19 + 5 * (offshore.K26 + offshore.K27 + offshore.K28 + offshore.K29 + offshore.K30 + offshore.K31 + offshore.K32 + offshore.K33 + offshore.K34) / offshore.G19) / 25]
          2040: [2867, 1000 * from2020 * offshore.F19 * (10 * (offshore.I26 + offshore.I27 + offshore.I28 + offshore.I29 + offshore.I30 + offshore.I31 + offshore.I32 + offshore.I33 + offshore.I34) / offshore.D19 + 15 * (offshore.K26 + offshore.K27 + offshore.K28 + offshore.K29 + offshore.K30 + offshore.K31 + offshore.K32 + offshore.K33 + offshore.K34) / offshore.G19) / 25]
          2050: [3098, 1000 * from2020 * offshore.G19 * (offshore.K26 + offshore.K27 + offshore.K28 + offshore.K29 + offshore.K30 + offshore.K31 + offshore.K32 + offshore.K33 + offshore.K34) / offshore.G19]
      fixed_om:
        unit: EUR/kW/year
        central:
          2025: [52.81, from2020 / 1000 * offshore.D23]
          2030: [49.04, from2020 / 1000 * offshore.E23]
          2040: [42.75, from2020 / 1000 * offshore.F23]
          2050: [41.49, from2020 / 1000 * offshore.G23]
      variable_om:
        unit: EUR/MWh
        central:
          2025: [5.246, from2020 * offshore.D24]
          2030: [4.897, from2020 * offshore.E24]
          2040: [4.301, from2020 * offshore.F24]
          2050: [4.089, from2020 * offshore.G24]
      lifetime:
        unit: year
        central:
          all: [30, offshore.E9]
  alkaline-electrolyzer:
    what: >-
      An installed alkaline plant, per kW of electricity. Its stacks are replaced as often as if it never stopped.
    range: >-
      Low is the Danish Energy Agency's lower bound for 100 MW, and central its estimate for 10 MW. High is
      technology-data's figure, after the IEA.
    keys: {type: converter, input: electricity}
    figures:
      capex:
        unit: EUR/kW
        low:
          2025: [878.6, from2020 * aec100.D26 * (25 * aec100.H26 / aec100.C26 + 5 * aec100.J26 / aec100.G26) / 30]
          2030: [557.1, from2020 * aec100.E26 * (20 * aec100.H26 / aec100.C26 + 10 * aec100.J26 / aec100.G26) / 30]
          2040: [437.9, from2020 * aec100.F26 * (10 * aec100.H26 / aec100.C26 + 20 * aec100.J26 / aec100.G26) / 30]
          2050: [314.3, from2020 * aec100.G26 * aec100.J26 / aec100.G26]
        central:
          2025: [1760, from2020 * aec10.D26]
          2030: [1100, from2020 * aec10.E26]
          2040: [848.7, from2020 * aec10.F26]
          2050: [597.2, from2020 * aec10.G26]
        high:
          2025: [2263, electrolysis.y2025]
          2030: [1886, electrolysis.y2030]
          2040: [1572, (electrolysis.y2030 + electrolysis.y2050) / 2]
          2050: [1257, electrolysis.y2050]
      outputs.hydrogen:
        unit: "%"
        central:
          2025: [58.74, aec10.D14]
          2030: [62.17, aec10.E14]
          2040: [65.32, aec10.F14]
          2050: [69.94, aec10.G14]
      fixed_om:
        unit: "%"
        central:
          all: [4, aec10.E36]
      lifetime:
        unit: year
        central:
          all: [25, aec10.E22]
      replacement.cost:
        unit: "%"
        central:
          all: [13.34, 100 * aec10.E27 / aec10.E26]
      replacement.every:
        unit: year
        central:
          2025: [9.132, aec10.D23 / 8760]
          2030: [10.56, aec10.E23 / 8760]
          2040: [10.79, aec10.F23 / 8760]
          2050: [11.59, aec10.G23 / 8760]
  pem-electrolyzer:
    what: "An installed PEM plant, per kW of electricity. Its stacks are replaced as often as if it never stopped."
    range: >-
      Low is the Danish Energy Agency's lower bound for 100 MW, and central its estimate for 10 MW. High is
      technology-data's figure, after the IEA, times the Agency's ratio of this technology to alkaline.
    keys: {type: converter, input: electricity}
    figures:
      capex:
        unit: EUR/kW
        low:
          2025: [985.7, from2020 * pem100.D26 * (25 * pem100.H26 / pem100.C26 + 5 * pem100.J26 / pem100.G26) / 30]
          2030: [654.1, from2020 * pem100.E26 * (20 * pem100.H26 / pem100.C26 + 10 * pem100.J26 / pem100.G26) / 30]
          2040: [498.6, from2020 * pem100.F26 * (10 * pem100.H26 / pem100.C26 + 20 * pem100.J26 / pem100.G26) / 30]
          2050: [345.8, from2020 * pem100.G26 * pem100.J26 / pem100.G26]
        central:
          2025: [1792, from2020 * pem10.D26]
          2030: [1194, from2020 * pem10.E26]
          2040: [911.6, from2020 * pem10.F26]
          2050: [628.7, from2020 * pem10.G26]
        high:
          2025: [2522, electrolysis.y2025 * pem100.D26 / aec100.D26]
          2030: [2229, electrolysis.y2030 * pem100.E26 / aec100.E26]
          2040: [1849, (electrolysis.y2030 + electrolysis.y2050) / 2 * pem100.F26 / aec100.F26]
          2050: [1467, electrolysis.y2050 * pem100.G26 / aec100.G26]
      outputs.hydrogen:
        unit: "%"
        central:
          2025: [55, pem10.D14]
          2030: [58.5, pem10.E14]
          2040: [61.6, pem10.F14]
          2050: [66.39, pem10.G14]
      fixed_om:
        unit: "%"
        central:
          all: [2, pem10.E36]
      lifetime:
        unit: year
        central:
          all: [25, pem10.E22]
      replacement.cost:
        unit: "%"
        central:
          all: [23.7, 100 * pem10.E27 / pem10.E26]
      replacement.every:
        unit: year
        central:
          2025: [7.477, pem10.D23 / 8760]
          2030: [8.847, pem10.E23 / 8760]
          2040: [10.27, pem10.F23 / 8760]
          2050: [11.99, pem10.G23 / 8760]
  solid-oxide-electrolyzer:
    what: >-
      An installed solid-oxide plant, per kW of electricity. Its stacks are replaced as often as if it never stopped.
      A fifth of that input raises its steam.
    range: >-
      Low is the Danish Energy Agency's lower bound for 100 MW, and central its estimate for 10 MW. High is
      technology-data's figure, after the IEA, times the Agency's ratio of this technology to alkaline.
    keys: {type: converter, input: electricity}
    figures:
      capex:
        unit: EUR/kW
        low:
          2025: [1315, from2020 * soec100.D25 * (25 * soec100.H25 / soec100.C25 + 5 * soec100.J25 / soec100.G25) / 30]
          2030: [783.2, from2020 * soec100.E25 * (20 * soec100.H25 / soec100.C25 + 10 * soec100.J25 / soec100.G25) / 30]
          2040: [655.3, from2020 * soec100.F25 * (10 * soec100.H25 / soec100.C25 + 20 * soec100.J25 / soec100.G25) / 30]
          2050: [502.9, from2020 * soec100.G25 * soec100.J25 / soec100.G25]
        central:
          2025: [2609, from2020 * soec10.D25]
          2030: [1572, from2020 * soec10.E25]
          2040: [1320, from2020 * soec10.F25]
          2050: [1006, from2020 * soec10.G25]
        high:
          2025: [3362, electrolysis.y2025 * soec100.D25 / aec100.D26]
          2030: [2658, electrolysis.y2030 * soec100.E25 / aec100.E26]
          2040: [2404, (electrolysis.y2030 + electrolysis.y2050) / 2 * soec100.F25 / aec100.F26]
          2050: [2096, electrolysis.y2050 * soec100.G25 / aec100.G26]
      outputs.hydrogen:
        unit: "%"
        central:
          2025: [67.39, soec10.D15]
          2030: [69.59, soec10.E15]
          2040: [70.54, soec10.F15]
          2050: [72.46, soec10.G15]
      fixed_om:
        unit: "%"
        central:
          all: [12, soec10.E35]
      lifetime:
        unit: year
        central:
          all: [25, soec10.E21]
      replacement.cost:
        unit: "%"
        central:
          all: [42.52, 100 * soec10.E26 / soec10.E25]
      replacement.every:
        unit: year
        central:
          2025: [3.938, soec10.D22 / 8760]
          2030: [5.708, soec10.E22 / 8760]
          2040: [7.363, soec10.F22 / 8760]
          2050: [9.418, soec10.G22 / 8760]
  battery:
    what: "A lithium-ion battery at the scale of a grid, with its inverter."
    range: Low and high are the Danish Energy Agency's own bounds.
    keys: {type: battery}
    figures:
      capex:
        unit: EUR/kWh
        low:
          2025: [169.3, 1000 * from2020 * (battery.D31 + battery.E31) / 2 * (25 * battery.H31 / battery.D31 + 5 * battery.J31 / battery.G31) / 30]
          2030: [126.1, 1000 * from2020 * battery.E31 * (20 * battery.H31 / battery.D31 + 10 * battery.J31 / battery.G31) / 30]
          2040: [80.28, 1000 * from2020 * battery.F31 * (10 * battery.H31 / battery.D31 + 20 * battery.J31 / battery.G31) / 30]
          2050: [61.5, 1000 * from2020 * battery.G31 * battery.J31 / battery.G31]
        central:
          2025: [250, 1000 * from2020 * (battery.D31 + battery.E31) / 2]
          2030: [189.9, 1000 * from2020 * battery.E31]
          2040: [125.7, 1000 * from2020 * battery.F31]
          2050: [100.3, 1000 * from2020 * battery.G31]
        high:
          2025: [330.4, 1000 * from2020 * (battery.D31 + battery.E31) / 2 * (25 * battery.I31 / battery.D31 + 5 * battery.K31 / battery.G31) / 30]
          2030: [289.8, 1000 * from2020 * battery.E31 * (20 * battery.I31 / battery.D31 + 10 * battery.K31 / battery.G31) / 30]
          2040: [243.4, 1000 * from2020 * battery.F31 * (10 * battery.I31 / battery.D31 + 20 * battery.K31 / battery.G31) / 30]
          2050: [235.3, 1000 * from2020 * battery.G31 * battery.K31 / battery.G31]
      power_capex:
        unit: EUR/kW
        low:
          2025: [244.9, 1000 * from2020 * (battery.D32 + battery.E32) / 2 * (25 * battery.H32 / battery.D32 + 5 * battery.J32 / battery.G32) / 30]
          2030: [174.3, 1000 * from2020 * battery.E32 * (20 * battery.H32 / battery.D32 + 10 * battery.J32 / battery.G32) / 30]
          2040: [99.04, 1000 * from2020 * battery.F32 * (10 * battery.H32 / battery.D32 + 20 * battery.J32 / battery.G32) / 30]
          2050: [53.48, 1000 * from2020 * battery.G32 * battery.J32 / battery.G32]
        central:
          2025: [287.5, 1000 * from2020 * (battery.D32 + battery.E32) / 2]
          2030: [213.9, 1000 * from2020 * battery.E32]
          2040: [133.7, 1000 * from2020 * battery.F32]
          2050: [80.22, 1000 * from2020 * battery.G32]
        high:
          2025: [652.1, 1000 * from2020 * (battery.D32 + battery.E32) / 2 * (25 * battery.I32 / battery.D32 + 5 * battery.K32 / battery.G32) / 30]
          2030: [566.5, 1000 * from2020 * battery.E32 * (20 * battery.I32 / battery.D32 + 10 * battery.K32 / battery.G32) / 30]
          2040: [455.6, 1000 * from2020 * battery.F32 * (10 * battery.I32 / battery.D32 + 20 * battery.K32 / battery.G32) / 30]
          2050: [334.3, 1000 * from2020 * battery.G32 * battery.K32 / battery.G32]
      c_rate:
        unit: ""
        central:
          all: [0.5, battery.E10 / battery.E8]
      charge_efficiency:
        unit: "%"
        central:
          2025: [95.66, 10 * ((battery.D11 + battery.E11) / 2) ** 0.5]
          2030: [95.92, 10 * (battery.E11) ** 0.5]
          2040: [95.92, 10 * (battery.F11) ** 0.5]
          2050: [95.92, 10 * (battery.G11) ** 0.5]
      discharge_efficiency:
        unit: "%"
        central:
          2025: [95.66, 10 * ((battery.D11 + battery.E11) / 2) ** 0.5]
          2030: [95.92, 10 * (battery.E11) ** 0.5]
          2040: [95.92, 10 * (battery.F11) ** 0.5]
          2050: [95.92, 10 * (battery.G11) ** 0.5]
      fixed_om:
        unit: EUR/kWh/year
        central:
          all: [0.361, from2020 * battery.E28 * battery.E10 / battery.E8]
      variable_om:
        unit: EUR/MWh
        central:
          2025: [2.54, from2020 * (battery.D29 + battery.E29) / 2]
          2030: [2.407, from2020 * battery.E29]
          2040: [2.273, from2020 * battery.F29]
          2050: [2.139, from2020 * battery.G29]
      lifetime:
        unit: year
        central:
          2025: [22.5, (battery.D18 + battery.E18) / 2]
          2030: [25, battery.E18]
          2040: [30, battery.F18]
          2050: [30, battery.G18]
  hydrogen-tank:
    what: "Installed steel vessels. The power to fill them is left out: add a hydrogen-compressor for that."
    range: >-
      Low is technology-data's vessel, and central the Danish Energy Agency's with its installation. High adds the
      Agency's compressor.
    keys: {type: storage, carrier: hydrogen}
    figures:
      capex:
        unit: EUR/kg
        low:
          all: [565.7, 33.33 * vessel.y2030]
        central:
          2025: [1133, 33330 * from2020 * ((tanks.D26 + tanks.E26) / 2 + (tanks.D27 + tanks.E27) / 2)]
          2030: [1062, 33330 * from2020 * (tanks.E26 + tanks.E27)]
          2040: [778.4, 33330 * from2020 * (tanks.F26 + tanks.F27)]
          2050: [639.8, 33330 * from2020 * (tanks.G26 + tanks.G27)]
        high:
          2025: [2271, 33330 * from2020 * (tanks.D24 + tanks.E24) / 2]
          2030: [2001, 33330 * from2020 * tanks.E24]
          2040: [1205, 33330 * from2020 * tanks.F24]
          2050: [935.8, 33330 * from2020 * tanks.G24]
      fixed_om:
        unit: "%"
        central:
          all: [2, vessel_om.y2030]
      lifetime:
        unit: year
        central:
          2025: [27.5, (tanks.D18 + tanks.E18) / 2]
          2030: [30, tanks.E18]
          2040: [30, tanks.F18]
          2050: [30, tanks.G18]
  hydrogen-cavern:
    what: A salt cavern.
    range: Low and high are the Danish Energy Agency's own bounds. Its sheet has those of 2050 the wrong way round.
    caution: >-
      The figures are those of a cavern of 4500 t. A much smaller one costs more per kg, and needs salt below the
      site.
    keys: {type: storage, carrier: hydrogen}
    figures:
      capex:
        unit: EUR/kg
        low:
          2025: [108.3, 33330 * from2020 * (cavern.D24 + cavern.E24) / 2 * (25 * cavern.H24 / cavern.D24 + 5 * cavern.K24 / cavern.G24) / 30]
          2030: [84.18, 33330 * from2020 * cavern.E24 * (20 * cavern.H24 / cavern.D24 + 10 * cavern.K24 / cavern.G24) / 30]
          2040: [59.42, 33330 * from2020 * cavern.F24 * (10 * cavern.H24 / cavern.D24 + 20 * cavern.K24 / cavern.G24) / 30]
          2050: [44.56, 33330 * from2020 * cavern.G24 * cavern.K24 / cavern.G24]
        central:
          2025: [111.4, 33330 * from2020 * (cavern.D24 + cavern.E24) / 2]
          2030: [89.13, 33330 * from2020 * cavern.E24]
          2040: [66.85, 33330 * from2020 * cavern.F24]
          2050: [53.48, 33330 * from2020 * cavern.G24]
        high:
          2025: [120.7, 33330 * from2020 * (cavern.D24 + cavern.E24) / 2 * (25 * cavern.I24 / cavern.D24 + 5 * cavern.J24 / cavern.G24) / 30]
          2030: [104, 33330 * from2020 * cavern.E24 * (20 * cavern.I24 / cavern.D24 + 10 * cavern.J24 / cavern.G24) / 30]
          2040: [89.13, 33330 * from2020 * cavern.F24 * (10 * cavern.I24 / cavern.D24 + 20 * cavern.J24 / cavern.G24) / 30]
          2050: [80.21, 33330 * from2020 * cavern.G24 * cavern.J24 / cavern.G24]
      fixed_om:
        unit: "%"
        central:
          all: [2.127, 100 * cavern.E27 / cavern.E24]
      charge_efficiency:
        unit: "%"
        central:
          all: [99, 100 * cavern.E12]
      lifetime:
        unit: year
        central:
          all: [100, cavern.E18]
  hydrogen-compressor:
    what: "A compressor for storage, per kW of electricity. Its carriers, pressures and stages are yours to give."
    range: >-
      Central is technology-data's unit of 206 kg/h at 1.707 kWh/kg, and low the same at 1 MW, by the exponent 0.4603
      that its row names. High is the Danish Energy Agency's unit of under 100 kW.
    keys: {type: compressor}
    figures:
      capex:
        unit: EUR/kW
        low:
          all: [1254, compressor.y2030 / compressor_power.y2030 * (1000 / (206 * 1.707)) ** (0.4603 - 1)]
        central:
          all: [2205, compressor.y2030 / compressor_power.y2030]
        high:
          2025: [6509, 1000 * from2020 * (tanks.D25 + tanks.E25) / 2 * tanks.E8 / ((tanks.D10 + tanks.E10) / 2)]
          2030: [5936, 1000 * from2020 * tanks.E25 * tanks.E8 / tanks.E10]
          2040: [3551, 1000 * from2020 * tanks.F25 * tanks.E8 / tanks.F10]
          2050: [2226, 1000 * from2020 * tanks.G25 * tanks.E8 / tanks.G10]
      fixed_om:
        unit: "%"
        central:
          all: [4, compressor_om.y2030]
      lifetime:
        unit: year
        central:
          all: [15, compressor_life.y2030]
  fuel-cell:
    what: "A PEM fuel cell, per kW of electricity made."
    range: Low and high are the Danish Energy Agency's own bounds.
    keys: {type: converter, input: hydrogen, size_of: electricity}
    figures:
      capex:
        unit: EUR/kW
        low:
          2025: [1297, 1000 * from2015 * (fuel_cell.D30 + fuel_cell.E30) / 2 * (25 * fuel_cell.G30 / fuel_cell.D30 + 5 * fuel_cell.I30 / fuel_cell.F30) / 30]
          2030: [1135, 1000 * from2015 * fuel_cell.E30 * (20 * fuel_cell.G30 / fuel_cell.D30 + 10 * fuel_cell.I30 / fuel_cell.F30) / 30]
          2040: [886.7, 1000 * from2015 * (fuel_cell.E30 + fuel_cell.F30) / 2 * (10 * fuel_cell.G30 / fuel_cell.D30 + 20 * fuel_cell.I30 / fuel_cell.F30) / 30]
          2050: [667.9, 1000 * from2015 * fuel_cell.F30 * fuel_cell.I30 / fuel_cell.F30]
        central:
          2025: [1603, 1000 * from2015 * (fuel_cell.D30 + fuel_cell.E30) / 2]
          2030: [1469, 1000 * from2015 * fuel_cell.E30]
          2040: [1269, 1000 * from2015 * (fuel_cell.E30 + fuel_cell.F30) / 2]
          2050: [1069, 1000 * from2015 * fuel_cell.F30]
        high:
          2025: [1945, 1000 * from2015 * (fuel_cell.D30 + fuel_cell.E30) / 2 * (25 * fuel_cell.H30 / fuel_cell.D30 + 5 * fuel_cell.J30 / fuel_cell.F30) / 30]
          2030: [1757, 1000 * from2015 * fuel_cell.E30 * (20 * fuel_cell.H30 / fuel_cell.D30 + 10 * fuel_cell.J30 / fuel_cell.F30) / 30]
          2040: [1472, 1000 * from2015 * (fuel_cell.E30 + fuel_cell.F30) / 2 * (10 * fuel_cell.H30 / fuel_cell.D30 + 20 * fuel_cell.J30 / fuel_cell.F30) / 30]
          2050: [1202, 1000 * from2015 * fuel_cell.F30 * fuel_cell.J30 / fuel_cell.F30]
      outputs.electricity:
        unit: "%"
        central:
          all: [50, fuel_cell.E8]
      fixed_om:
        unit: "%"
        central:
          all: [5, fuel_cell.E33 / fuel_cell.E30 / 10000]
      lifetime:
        unit: year
        central:
          all: [10, fuel_cell.E13]
  ammonia-synthesis:
    what: "A Haber-Bosch loop with its air separation, per kW of ammonia made."
    range: Low and high are the Danish Energy Agency's own bounds.
    caution: >-
      Its cost falls with the years only because the source assumes larger plants: 229 t/day in 2020, 458 in 2030 and
      2290 in 2050.
    keys: {type: converter, input: hydrogen, size_of: ammonia}
    figures:
      capex:
        unit: EUR/kW
        low:
          2025: [1614, 1000 * from2020 * ammonia.D30 * (ammonia.C23 + ammonia.D23) / 2 * (25 * ammonia.G23 / ammonia.C23 + 5 * ammonia.I23 / ammonia.F23) / 30]
          2030: [1427, 1000 * from2020 * ammonia.D30 * ammonia.D23 * (20 * ammonia.G23 / ammonia.C23 + 10 * ammonia.I23 / ammonia.F23) / 30]
          2040: [1125, 1000 * from2020 * ammonia.D30 * ammonia.E23 * (10 * ammonia.G23 / ammonia.C23 + 20 * ammonia.I23 / ammonia.F23) / 30]
          2050: [830.7, 1000 * from2020 * ammonia.D30 * ammonia.F23 * ammonia.I23 / ammonia.F23]
        central:
          2025: [2101, 1000 * from2020 * ammonia.D30 * (ammonia.C23 + ammonia.D23) / 2]
          2030: [1891, 1000 * from2020 * ammonia.D30 * ammonia.D23]
          2040: [1547, 1000 * from2020 * ammonia.D30 * ammonia.E23]
          2050: [1186, 1000 * from2020 * ammonia.D30 * ammonia.F23]
        high:
          2025: [2716, 1000 * from2020 * ammonia.D30 * (ammonia.C23 + ammonia.D23) / 2 * (25 * ammonia.H23 / ammonia.C23 + 5 * ammonia.J23 / ammonia.F23) / 30]
          2030: [2397, 1000 * from2020 * ammonia.D30 * ammonia.D23 * (20 * ammonia.H23 / ammonia.C23 + 10 * ammonia.J23 / ammonia.F23) / 30]
          2040: [1883, 1000 * from2020 * ammonia.D30 * ammonia.E23 * (10 * ammonia.H23 / ammonia.C23 + 20 * ammonia.J23 / ammonia.F23) / 30]
          2050: [1385, 1000 * from2020 * ammonia.D30 * ammonia.F23 * ammonia.J23 / ammonia.F23]
      outputs.ammonia:
        unit: "%"
        central:
          all: [86.91, 100 * ammonia.D14 / ammonia.D11]
      consumes.electricity:
        unit: "%"
        central:
          all: [9.069, 100 * (ammonia.D12 + ammonia.D14 * ammonia.D9 * nitrogen_power.y2030 * 3.6 / ammonia.D31) / ammonia.D11]
      min_load:
        unit: "%"
        central:
          all: [20, 100 * ammonia.I19]
      fixed_om:
        unit: "%"
        central:
          all: [3, ammonia.D26 / ammonia.D23 / 10]
      lifetime:
        unit: year
        central:
          all: [30, ammonia.D20]
      heating_value:
        unit: MWh/t
        central:
          all: [5.25, ammonia.D31 / 3.6]
  hydrogen-pipeline:
    what: >-
      A steel pipeline with its compressor stations, but without their power. Its ends and length are yours to give.
    range: >-
      Central is technology-data's new pipe on land, after the European Hydrogen Backbone. Low is a converted gas
      pipe, and high a new one at sea.
    caution: >-
      The figures are those of a trunk line of 17 GW. A plant's own pipe costs many times more per MW: add an
      install_cost per km.
    keys: {type: link}
    figures:
      capex:
        unit: EUR/MW/km
        low:
          all: [162.8, pipe_reused.y2030]
        central:
          all: [381.8, pipe.y2030]
        high:
          all: [573.5, pipe_at_sea.y2030]
      fixed_om:
        unit: "%"
        central:
          2025: [3.583, pipe_om.y2025]
          2030: [3.167, pipe_om.y2030]
          2040: [2.333, (pipe_om.y2030 + pipe_om.y2050) / 2]
          2050: [1.5, pipe_om.y2050]
      lifetime:
        unit: year
        central:
          all: [50, pipe_life.y2030]
  power-line:
    what: "A high-voltage line without its substations. Its ends, length and loss are yours to give."
    range: "Central is technology-data's overhead AC line. Low is an overhead DC line, and high a buried AC cable."
    caution: >-
      The figures are those of a transmission grid, and the sources give no loss. A plant's own line costs more per
      MW: add a loss, and an install_cost per km.
    keys: {type: link}
    figures:
      capex:
        unit: EUR/MW/km
        low:
          2025: [600, line_dc.y2025]
          2030: [600, line_dc.y2030]
          2040: [550, (line_dc.y2030 + line_dc.y2050) / 2]
          2050: [500, line_dc.y2050]
        central:
          2025: [750, line.y2025]
          2030: [750, line.y2030]
          2040: [685, (line.y2030 + line.y2050) / 2]
          2050: [620, line.y2050]
        high:
          2025: [4510, cable.y2025]
          2030: [4510, cable.y2030]
          2040: [4130, (cable.y2030 + cable.y2050) / 2]
          2050: [3750, cable.y2050]
      fixed_om:
        unit: "%"
        central:
          all: [1.5, line_om.y2030]
      lifetime:
        unit: year
        central:
          all: [40, line_life.y2030]
