"""A first scenario from a place and a demand. It downloads its data, and takes its costs from the catalogue."""

import json
import math
import re
from collections.abc import Sequence

from bilevel.errors import InputError
from bilevel.physics import units
from bilevel.profiles import Site
from bilevel.scenario import catalogue

WEATHER_YEAR = 2023  # the last that PVGIS 5.3 has
FIRST_YEAR = 2030
_ELECTROLYZER_EFFICIENCY = 0.6  # only to scale the ranges
# The ends of the ranges: MW for each MW that steady running would draw, and days of demand in the tank. Off the grid,
# either of sun and wind must be able to carry the plant nearly alone, and the tank to bridge a dull season.
_OFF_GRID = {"pv": 25, "wind": 15, "electrolyzer": 8, "tank": 60}
_ON_GRID = {"pv": 10, "wind": 10, "electrolyzer": 4, "tank": 10}
_LEAST_KG_PER_DAY, _MOST_KG_PER_DAY = 1.0, 1e8
_ANGLE = r"([-+]?\d+(?:{mark}\d+)?) ?°? ?([{letters}]?)"


def scenario_at(name: str, at: str | Sequence[float], demand: str, zone: str | None) -> str:
    """The text of the scenario. With no bidding `zone` the plant is off the grid."""
    from bilevel.profiles.downloads.services import bidding_zone

    site, (demand, hydrogen_mw) = _site(at), _demand(demand)
    try:
        zone = None if zone is None else bidding_zone(zone)
    except ValueError as error:
        raise InputError(f"--zone: {error}") from None
    factors = _ON_GRID if zone else _OFF_GRID
    pv, wind, electrolyzer = (
        _rounded_up(factors[key] * hydrogen_mw / _ELECTROLYZER_EFFICIENCY, "MW", "kW")
        for key in ("pv", "wind", "electrolyzer")
    )
    tank = _rounded_up(factors["tank"] * 24 * hydrogen_mw / units.HYDROGEN_MWH_PER_KG / 1000, "t", "kg")
    sources = "sun, wind and the grid" if zone else "sun and wind, off the grid"
    version = catalogue.read(None).version
    prices = f"  spot:   {{download: energy-charts, zone: {zone}, year: {WEATHER_YEAR}}}\n"
    grid = """\
  grid:                        # the fee and the CO2 are placeholders: put in those of your connection
    type: market
    carrier: electricity
    buy: {price: spot, fee: 15 EUR/MWh, co2: 350 g/kWh}
"""
    return f"""\
# Hydrogen from {sources}. `bilevel check` shows every figure that is used.
name: {json.dumps(name, ensure_ascii=False)}
site: {{latitude: {site.latitude}, longitude: {site.longitude}}}
finance: {{discount_rate: 7 %, project_life: 25 year, first_year: {FIRST_YEAR}}}
costs: {{year: {FIRST_YEAR}, case: central, version: {version}}}    # the catalogue's low, central or high figures

profiles:                      # downloaded once, and kept in the folder `downloads` beside this file
  sun:    {{download: pvgis, year: {WEATHER_YEAR}, pv: {{tracking: fixed}}}}
  breeze: {{download: nasa-power, year: {WEATHER_YEAR}, wind: {{turbine: V112/3450, hub_height: 120 m}}}}
{prices if zone else ""}
components:                    # a run chooses each size. A key of your own wins, as in `capex: 1650 EUR/kW`
  pv:           {{technology: utility-pv, profile: sun, size: {{max: {pv}}}}}
  wind:         {{technology: onshore-wind, profile: breeze, size: {{max: {wind}}}}}
  electrolyzer: {{technology: pem-electrolyzer, size: {{max: {electrolyzer}}}}}
  tank:         {{technology: hydrogen-tank, size: {{max: {tank}}}}}
{grid if zone else ""}\
  buyer:        {{type: demand, carrier: hydrogen, profile: {demand}}}    # the same in every hour
"""


def _site(at: str | Sequence[float]) -> Site:
    """From two numbers, or from text as maps give it: `-33.9, 18.4`, `33.9°S 18.4°E` or `-33,9; 18,4`."""
    text = at if isinstance(at, str) or not hasattr(at, "__iter__") else ",".join(f"{one}" for one in at)
    text = " ".join(str(text).replace("\N{MINUS SIGN}", "-").upper().split())
    for mark, between in ((r"\.", " ?[,; ] ?"), (",", " ?; ?|,? ")):
        north, east = (_ANGLE.format(mark=mark, letters=letters) for letters in ("NS", "EW"))
        match = re.fullmatch(f"{north}(?:{between}){east}", text)
        if match and not any(match[k].startswith("-") and match[k + 1] for k in (1, 3)):
            latitude, longitude = (
                float(match[k].replace(",", ".")) * (-1 if match[k + 1] in ("S", "W") else 1) for k in (1, 3)
            )
            if abs(latitude) <= 90 and abs(longitude) <= 180:
                return Site(latitude=round(latitude, 4), longitude=round(longitude, 4))
    raise InputError(
        f"--at {at}: give the latitude (-90 to 90) and then the longitude (-180 to 180) in decimal degrees, as "
        "52.45,13.21. South and west are negative"
    )


def _demand(demand: str) -> tuple[str, float]:
    """As it is to be written, and in MW."""
    try:
        number, unit = units.split(demand)
        hydrogen_mw = units.magnitude(demand, "MW", hydrogen=True)
    except ValueError as error:
        raise InputError(f"--demand: {error}. Give hydrogen over time, as '2 t/day', '80 kg/h' or '5 MW'") from None
    if not _LEAST_KG_PER_DAY <= round(24 * hydrogen_mw / units.HYDROGEN_MWH_PER_KG, 6) <= _MOST_KG_PER_DAY:
        raise InputError(f"--demand {demand}: must lie between 1 kg/day and 100,000 t/day; check its unit")
    return f"{number:.12g} {unit}", hydrogen_mw


def _rounded_up(size: float, unit: str, thousandth: str) -> str:
    """To two digits."""
    size, unit = (size, unit) if size >= 1 else (1000 * size, thousandth)
    step = 10.0 ** (math.floor(math.log10(size)) - 1)
    return f"{math.ceil(round(size / step, 6)) * step:.12g} {unit}"
