"""A synthetic year for northern Italy, so that the examples run without data that may not be redistributed.

Seeded random weather and market noise are fitted to monthly and hourly means of public data; docs/profiles.md
lists them. No hour of the result was ever observed.
"""

from functools import cache

import numpy as np
import pandas as pd

from bilevel.profiles.solar import clear_sky, pv_output
from bilevel.profiles.spec import PvSystem, Site

UNITS = {"pv": "", "wind": "", "price": "EUR/MWh", "steel_demand": "MW", "irradiance": "W/m2", "temperature": "degC"}

_BOLOGNA = Site(latitude=44.5, longitude=11.3)
_PV_BY_MONTH = (0.18, 0.23, 0.20, 0.31, 0.29, 0.31, 0.32, 0.26, 0.24, 0.17, 0.14, 0.07)
_PV_PEAK = 0.91
_PRICE_BY_MONTH = (195, 179, 200, 180, 163, 183, 254, 292, 273, 224, 228, 268)
_PRICE_DEVIATION = 59.0
_DEMAND_MWH = 200_000.0
_DEMAND_WEEKDAY, _DEMAND_WEEKEND = 1.19, 0.52
_WIND_MEAN = 0.195
# By UTC hour. The price at 02, 06, 11, 12, 17 and 23 and the demand at 08 and 23 are observed; the rest joins them.
_PRICE_BY_HOUR = {2: 0.83, 4: 0.90, 6: 1.11, 8: 1.07, 11: 0.90, 12: 0.90, 14: 1.00, 17: 1.26, 19: 1.16, 23: 0.90}
_DEMAND_BY_HOUR = {2: 0.77, 4: 0.85, 6: 1.11, 8: 1.23, 12: 1.19, 15: 1.09, 19: 0.92, 23: 0.79}


def synthetic_year() -> pd.DataFrame:
    """The hours of 2019 in UTC. Columns: pv and wind (capacity factors), price (EUR/MWh), steel_demand (MW of
    hydrogen), irradiance (global horizontal, W/m2) and temperature (degC)."""
    return _year().copy()


@cache
def _year() -> pd.DataFrame:
    index = pd.date_range("2019-01-01", periods=8760, freq="h", tz="UTC", name="time")
    # RandomState, because numpy promises that its stream never changes.
    random = np.random.RandomState(2019)
    temperature = _temperature(index, random)
    pv, irradiance = _sun(index, temperature, random)
    columns = {
        "pv": pv,
        "wind": _wind(index, random),
        "price": _price(index, random),
        "steel_demand": _demand(index, random),
        "irradiance": irradiance,
        "temperature": temperature,
    }
    return pd.DataFrame(columns, index=index).round(5)


def _noise(random: np.random.RandomState, length: int, memory: float) -> np.ndarray:
    """Autoregressive noise of unit variance that forgets in about `memory` steps."""
    kernel = np.exp(-np.arange(int(8 * memory) + 1) / memory)
    noise = np.convolve(random.standard_normal(length + len(kernel) - 1), kernel, mode="valid")
    return (noise - noise.mean()) / noise.std()


def _mean_of_group(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return pd.Series(values).groupby(np.asarray(groups)).transform("mean").to_numpy()


def _by_hour(index: pd.DatetimeIndex, points: dict[int, float]) -> np.ndarray:
    return np.interp(index.hour, list(points), list(points.values()), period=24)


def _temperature(index: pd.DatetimeIndex, random: np.random.RandomState) -> np.ndarray:
    summer = -np.cos(2 * np.pi * (index.day_of_year.to_numpy() - 18) / 365)
    afternoon = np.cos(2 * np.pi * (index.hour.to_numpy() - 14) / 24)
    return 14.5 + 11 * summer + (4.2 + 1.4 * summer) * afternoon + 2.3 * _noise(random, len(index), 72)


def _sun(
    index: pd.DatetimeIndex, temperature: np.ndarray, random: np.random.RandomState
) -> tuple[np.ndarray, np.ndarray]:
    """Two-axis PV output and horizontal irradiance, under as much cloud as gives each month its mean."""
    middle = index + pd.Timedelta(minutes=30)
    clear = clear_sky(middle, _BOLOGNA).assign(temp_air=temperature)
    cloudless = pv_output(clear, _BOLOGNA, PvSystem(tracking="two-axis"))
    cloudless *= _PV_PEAK / cloudless.max()
    overcast = 0.2 * clear["ghi"].to_numpy()
    weather = np.repeat(_noise(random, 365, 1.5), 24) + 0.5 * _noise(random, len(index), 3)
    month = index.month.to_numpy() - 1
    target = np.take(_PV_BY_MONTH, month)
    low, high = np.full(len(index), -8.0), np.full(len(index), 8.0)
    for _ in range(30):
        level = (low + high) / 2
        sunshine = 1 / (1 + np.exp(-2.5 * (weather + level)))
        pv = sunshine * cloudless + (1 - sunshine) * overcast / 1000 * 0.86
        too_sunny = _mean_of_group(pv, month) > target
        low, high = np.where(too_sunny, low, level), np.where(too_sunny, level, high)
    return pv, sunshine * clear["ghi"].to_numpy() + (1 - sunshine) * overcast


def _wind(index: pd.DatetimeIndex, random: np.random.RandomState) -> np.ndarray:
    winter = np.cos(2 * np.pi * (index.day_of_year.to_numpy() - 30) / 365)
    output = 0.9 / (1 + np.exp(1.7 - 1.15 * _noise(random, len(index), 30) - 0.4 * winter))
    return output * _WIND_MEAN / output.mean()


def _price(index: pd.DatetimeIndex, random: np.random.RandomState) -> np.ndarray:
    month, hour = index.month.to_numpy() - 1, index.hour.to_numpy()
    shape = _by_hour(index, _PRICE_BY_HOUR)
    expected = np.take(_PRICE_BY_MONTH, month) * shape / shape.mean()
    noise = _noise(random, len(index), 60) + 0.5 * _noise(random, len(index), 3) - 0.8 * (index.day_of_week >= 5)
    noise = expected * noise
    noise -= _mean_of_group(noise, month * 24 + hour)
    return expected + noise * np.sqrt(_PRICE_DEVIATION**2 - expected.var()) / noise.std()


def _demand(index: pd.DatetimeIndex, random: np.random.RandomState) -> np.ndarray:
    weekend = index.day_of_week >= 5
    orders = 1 + 0.055 * _noise(random, len(index), 200) + 0.025 * _noise(random, len(index), 2)
    demand = _by_hour(index, _DEMAND_BY_HOUR) * orders
    demand *= np.where(weekend, _DEMAND_WEEKEND, _DEMAND_WEEKDAY) / _mean_of_group(demand, weekend)
    return demand * _DEMAND_MWH / demand.sum()
