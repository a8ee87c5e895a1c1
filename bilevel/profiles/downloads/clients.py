"""A year from each service, in one layout: a row for each step, stamped with its start, and NaN for a gap."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import ModuleType, SimpleNamespace
from unittest import mock

import pandas as pd

from bilevel.errors import BilevelError, InputError
from bilevel.profiles.downloads import web
from bilevel.profiles.downloads.services import CLOCK_OF_ZONE, ENERGY_CHARTS, NASA_POWER, OPEN_METEO, PVGIS, Service
from bilevel.profiles.spec import Site

GHI, DNI, DHI, AIR = "ghi [W/m2]", "dni [W/m2]", "dhi [W/m2]", "temp_air [degC]"
WIND = "wind_speed_{}m [m/s]"
HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_SOLAR_CONSTANT = 1361.0  # W/m2
_WIDEST_OFFSET = 2 * HOUR  # of a bidding zone's winter time from UTC


@dataclass(frozen=True)
class Answer:
    table: pd.DataFrame
    source: str
    licence: str
    facts: dict[str, str] = field(default_factory=dict)
    """Further lines for the file's header."""


def fetch(service: Service, place: Site | str, year: int) -> Answer:
    """`place` is a site or a bidding zone. No service refuses a request for being as long as one year."""
    try:
        if isinstance(place, str):
            answer = _energy_charts(place, year)
        else:
            answer = {PVGIS: _pvgis, NASA_POWER: _nasa_power, OPEN_METEO: _open_meteo}[service](place, year)
        table = _whole_year(answer.table.astype(float).sort_index(), year, service)
    except web.Refusal as refusal:
        raise InputError(_explained(str(refusal), service)) from None
    except BilevelError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise BilevelError(
            f"the answer is not in the layout that {service.name} documents ({type(error).__name__}: "
            f"{web.one_line(error, 80)}). Download the data by hand, and give it as 'file'"
        ) from None
    return Answer(table, answer.source, answer.licence, answer.facts)


def _explained(reason: str, service: Service) -> str:
    if re.search(r"(?i)\bsea\b", reason):
        return (
            f"the place is in the sea, where it has no data ({reason}). Check the order and the signs of latitude and "
            "longitude; nasa-power and open-meteo cover the sea"
        )
    if re.search(r"(?i)year|(?<![a-z])date|\bdata (starts|ends)|no content", reason):
        return f"that year is not published ({reason}). Choose another 'year'"
    return f"the request was refused ({reason}). Check 'year' and '{'zone' if service.has_prices else 'site'}'"


def _whole_year(table: pd.DataFrame, year: int, service: Service) -> pd.DataFrame:
    """A file is never downloaded again, so one that the service has yet to complete must not be kept."""
    if table.isna().all(axis=None):
        raise InputError("that year is not published: the answer holds no values. Choose another 'year'")
    start, end = (pd.Timestamp(one, 1, 1, tz="UTC") for one in (year, year + 1))
    if service.has_prices and abs(table.index[0] - start) <= _WIDEST_OFFSET:  # its days follow the zone's clock
        start, end = table.index[0], table.index[0] + (end - start)
    covered = f"{table.index[0]:%Y-%m-%d %H:%M} to {table.index[-1]:%Y-%m-%d %H:%M}"
    table = table[(table.index >= start) & (table.index < end)]
    if len(table) < 2 or table.index[0] >= start + HOUR or table.index[-1] + _last_step(table) < end:
        raise InputError(
            f"the answer covers only {covered}: it was cut short, or the year is not published in full. "
            "Try again later, or choose another 'year'"
        )
    for name, column in table.items():
        known = column.dropna().index
        if known.empty or known[0] > start + DAY or known[-1] < end - DAY:
            has = "no values" if known.empty else f"values only from {known[0]:%Y-%m-%d} to {known[-1]:%Y-%m-%d}"
            raise InputError(f"that year is not published in full: '{name}' has {has}. Choose another 'year'")
    return table


def _last_step(table: pd.DataFrame) -> pd.Timedelta:
    return min(table.index[-1] - table.index[-2], HOUR)


@contextmanager
def _requests_of(client: ModuleType, service: Service) -> Iterator[None]:
    """Has one of pvlib's clients send its request through `web.get`.

    Left alone they drop the status and Retry-After of a failure, and that for NASA POWER has no time-out.
    """
    with mock.patch.object(client, "requests", SimpleNamespace(get=lambda url, params, **_: web.get(service, params))):
        yield


def _pvgis(site: Site, year: int) -> Answer:
    """On the horizontal, so that one download serves any tilt and tracker. Its stamps are the moments observed."""
    from pvlib import irradiance
    from pvlib.iotools import pvgis

    with _requests_of(pvgis, PVGIS):
        data, about = pvgis.get_pvgis_hourly(
            site.latitude, site.longitude, start=year, end=year, surface_tilt=0, components=True, map_variables=False
        )
    ghi, dhi = data["Gb(i)"] + data["Gd(i)"] + data["Gr(i)"], data["Gd(i)"]
    # With the sun at the horizon the beam cannot be told from its share on the ground, and pvlib gives NaN.
    dni = irradiance.dni(ghi, dhi, 90 - data["H_sun"]).fillna(0.0).clip(0.0, _SOLAR_CONSTANT)
    return Answer(
        pd.DataFrame({GHI: ghi, DNI: dni, DHI: dhi, AIR: data["T2m"], WIND.format(10): data["WS10m"]}),
        "PVGIS 5.3 (European Commission, Joint Research Centre)",
        "free to use, with credit to PVGIS (c) European Union",
        {"Radiation database": about["inputs"]["meteo_data"]["radiation_db"]},
    )


def _nasa_power(site: Site, year: int) -> Answer:
    """pvlib asks for UTC in place of local solar time, and turns -999 into NaN. An hour's Wh/m2 are its mean W/m2."""
    from pvlib.iotools import nasa_power

    names = {"ALLSKY_SFC_SW_DWN": GHI, "ALLSKY_SFC_SW_DNI": DNI, "ALLSKY_SFC_SW_DIFF": DHI, "T2M": AIR}
    names |= {f"WS{height}M": WIND.format(height) for height in (10, 50)}
    with _requests_of(nasa_power, NASA_POWER):
        data, about = nasa_power.get_nasa_power(
            site.latitude, site.longitude, f"{year}-01-01", f"{year}-12-31", list(names), map_variables=False
        )
    if (clock := about.get("time_standard", "UTC")).upper() != "UTC":
        raise ValueError(f"its times are in {clock}, not in UTC")
    return Answer(
        data[list(names)].rename(columns=names),
        "NASA POWER (Prediction Of Worldwide Energy Resources, NASA Langley Research Center)",
        "free to use, with credit to the NASA POWER project",
    )


def _open_meteo(site: Site, year: int) -> Answer:
    """Its radiation is the mean of the hour before the stamp, so the year's last hour comes with 1 January."""
    means = {"shortwave_radiation": GHI, "direct_normal_irradiance": DNI, "diffuse_radiation": DHI}
    speeds = {f"wind_speed_{height}m": WIND.format(height) for height in (10, 100)}
    parameters = {
        "latitude": site.latitude,
        "longitude": site.longitude,
        "start_date": f"{year}-01-01",
        "end_date": f"{year + 1}-01-01",
        "hourly": ",".join([*means, "temperature_2m", *speeds]),
        "models": "era5",  # the default changes its model in 2017, so that years could not be compared
        "cell_selection": "nearest",  # the default moves a place off the coast onto land
        "wind_speed_unit": "ms",
        "timezone": "GMT",
    }
    content = web.get(OPEN_METEO, parameters).json()
    data = pd.DataFrame(content["hourly"]).set_index("time").astype(float)
    data.index = pd.to_datetime(data.index, utc=True) - pd.Timedelta(seconds=content["utc_offset_seconds"])
    table = data[list(means)].shift(-1, freq=HOUR).reindex(data.index).rename(columns=means)
    table[AIR] = data["temperature_2m"]
    for theirs, ours in speeds.items():
        table[ours] = data[theirs] / {"m/s": 1.0, "km/h": 3.6}[content["hourly_units"][theirs]]
    return Answer(table, "Open-Meteo.com (ERA5 of the Copernicus Climate Change Service)", "CC BY 4.0")


def _energy_charts(zone: str, year: int) -> Answer:
    content = web.get(ENERGY_CHARTS, {"bzn": zone, "start": f"{year}-01-01", "end": f"{year}-12-31"}).json()
    # It documents EUR/MWh for every zone, and has at times answered "No Unit".
    unit = content.get("unit") or "No Unit"
    if not re.fullmatch(r"(?i)no unit|eur ?/ ?(mwh|megawatt_hour)", unit):
        raise ValueError(f"its prices are in {unit}")
    times = pd.to_datetime(content["unix_seconds"] or [], unit="s", utc=True).tz_convert(CLOCK_OF_ZONE[zone])
    return Answer(
        pd.DataFrame({"price [EUR/MWh]": content["price"] or []}, index=times),
        "Energy-Charts (Fraunhofer ISE)",
        content.get("license_info") or "not stated",
    )
