# Synthetic: 1 MW of hydrogen for three hours, at 50 %. The best electrolyzer has 2 MW.
finance: {project_life: 2 year}
profiles:
  price: {file: data/prices.csv}
components:
  grid: {type: market, carrier: electricity, buy: {price: price, co2: 250 g/kWh}}
  electrolyzer: {type: converter, input: electricity, outputs: {hydrogen: 50 %}, size: {max: 4 MW}, capex: 100 EUR/kW}
  trailer: {type: market, carrier: hydrogen, buy: {price: 750 EUR/MWh}}
  factory: {type: demand, carrier: hydrogen, profile: 1 MW}
search: {particles: 3, iterations: 3}
