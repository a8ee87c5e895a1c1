"""What a publisher's files mean without saying so: their clock, their units, their site."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from bilevel.profiles.reading.header_units import unit_in_header
from bilevel.profiles.reading.table import Table
from bilevel.profiles.spec import Site
from bilevel.profiles.text import fold
from bilevel.profiles.zones import offset_name, zone_in


@dataclass(frozen=True)
class Layout:
    """What is known about a table beyond its cells."""

    name: str
    zone: str | None = None
    zone_is_certain: bool = True
    """If not, the scenario's `timezone` replaces it; if so, another zone is a conflict."""
    units: dict[str, str] = field(default_factory=dict)
    main_column: str | None = None
    peak_kw: float | None = None
    """The rated power behind `main_column`."""
    site: Site | None = None
    is_weather: bool = False
    """Such a file may join months of different years, or leave out 29 February."""
    sun_minutes: float | None = None
    """How long after its time stamp an irradiance was observed; None for means over the step."""
    date_order: str | None = None
    decimal: str | None = None


def recognise(table: Table) -> Layout:
    """The layout of the publisher that a table comes from, or that of an ordinary table."""
    names = [fold(name) for name in table.header]
    readers: tuple[Callable[[Table, list[str]], Layout | None], ...]
    readers = (_epw, _pvgis, _nsrdb, _ninja, _entsoe, _smard, _energinet, _gme, _electricity_maps)
    return next(filter(None, (reader(table, names) for reader in readers)), Layout(table.container))


def _number_after(label: str, text: str) -> float | None:
    match = re.search(rf"(?i)(?:{label})[\s\"':;,|]*(-?\d+(?:[.,]\d+)?)", text)
    return float(match[1].replace(",", ".")) if match else None


def _site(latitude: float | None, longitude: float | None) -> Site | None:
    if latitude is None or longitude is None or not (abs(latitude) <= 90 and abs(longitude) <= 180):
        return None
    return Site(latitude=latitude, longitude=longitude)


def _units(table: Table, by_pattern: dict[str, str]) -> dict[str, str]:
    """Units for the columns whose names match, unless a header states its own."""
    return {
        name: unit
        for name in table.header
        for pattern, unit in by_pattern.items()
        if re.fullmatch(pattern, fold(name)) and unit_in_header(name.replace("(h)", "")) is None
    }


def _named(table: Table, pattern: str) -> str | None:
    return next((name for name in table.header if re.fullmatch(pattern, fold(name))), None)


def _epw(table: Table, names: list[str]) -> Layout | None:
    if table.container != "EPW":
        return None
    latitude, longitude, hours = map(float, table.preamble.split("\n")[0].split(",")[6:9])
    # PVGIS writes the site's zone into the header but leaves the rows in UTC. Its offset counts from the hour's end.
    offset = _number_after(r"time offset \(h\)", table.preamble)
    from_pvgis = offset is not None or "unknown,ECMWF/ERA" in table.preamble
    return Layout(
        "PVGIS EPW" if from_pvgis else "EPW",
        "UTC" if from_pvgis else offset_name(hours) if abs(hours) <= 14 else None,
        zone_is_certain=False,
        units=_units(table, {"ghi|dni|dhi": "W/m2", "temp_air": "degC", "wind_speed": "m/s", "relative_humidity": "%"}),
        site=_site(latitude, longitude),
        is_weather=True,
        sun_minutes=None if offset is None else 60 * (1 + offset),
    )


def _pvgis(table: Table, names: list[str]) -> Layout | None:
    text = table.preamble
    has_stamps = any(re.fullmatch(r"\d{8}:\d{4}", str(cell)) for cell in table.rows[0])
    if not (has_stamps or re.search(r"(?i)^PVGIS \{|radiation database|latitude \(decimal degrees\)", text)):
        return None
    is_typical = any(name.startswith("g(h)") for name in names)
    units = {"p": "W", r"g[bdr]?\([ihn]\)|ir\(h\)": "W/m2", "t2m": "degC", "ws10m": "m/s", "rh": "%"}
    degrees = r"(?: \(decimal degrees\))?"
    return Layout(
        f"PVGIS {'TMY' if is_typical else 'hourly'} {table.container}",
        "UTC",
        units=_units(table, units),
        main_column=_named(table, "p"),
        peak_kw=_number_after(r"\(kWp\)|peak_power", text),
        site=_site(_number_after(f"latitude{degrees}", text), _number_after(f"longitude{degrees}", text)),
        is_weather=is_typical,
        sun_minutes=60 * (_number_after(r"time[ _]offset(?: \(h\))?", text) or 0),
    )


def _nsrdb(table: Table, names: list[str]) -> Layout | None:
    lines = [line.split(table.separator or ",") for line in table.preamble.split("\n")]
    labels = next((i for i, line in enumerate(lines[:-1]) if {"latitude", "time zone"} <= set(map(fold, line))), None)
    if labels is None:
        return None
    about = dict(zip(map(fold, lines[labels]), lines[labels + 1], strict=False))
    hours, latitude, longitude = (
        _number_after("^", about.get(key, "")) for key in ("time zone", "latitude", "longitude")
    )
    units = {"(clearsky )?(ghi|dni|dhi)": "W/m2", "temperature|tdry|dew point": "degC", "wind speed|wspd": "m/s"}
    return Layout(
        "NSRDB",
        None if hours is None or abs(hours) > 14 else offset_name(hours),
        units=_units(table, units),
        site=_site(latitude, longitude),
        is_weather=True,
        sun_minutes=0 if "minute" in names else None,
    )


def _ninja(table: Table, names: list[str]) -> Layout | None:
    text = table.preamble
    if "renewables.ninja" not in text.lower() and not {"time", "local_time", "electricity"} <= set(names):
        return None
    units = {"electricity|total_demand|(heating|cooling)_demand": "kW", "temperature|t2m": "degC", "wind_speed": "m/s"}
    return Layout(
        "Renewables.ninja",
        "UTC" if "time" in names else zone_in(text.partition("local_time")[2][:40]),
        units=_units(table, units | {"irradiance_(direct|diffuse)": "kW/m2"}),
        main_column=_named(table, "electricity"),
        peak_kw=_number_after(r"\bcapacity", text),
        site=_site(_number_after(r"\blat", text), _number_after(r"\blon", text)),
    )


def _entsoe(table: Table, names: list[str]) -> Layout | None:
    if not any(re.match(r"mtu\b", name) for name in names):
        return None
    main = _named(table, "actual total load.*") or _named(table, "day-ahead.*|price.*")
    units = _units(table, {"(day-ahead )?price.*": "EUR/MWh"}) if "currency" in names else {}
    return Layout("ENTSO-E", units=units, main_column=main, date_order="dmy")


def _smard(table: Table, names: list[str]) -> Layout | None:
    header = ";".join(names)
    is_german = re.search(r"\] (original|berechnete )aufl|deutschland/luxemburg ?\[", header)
    if not is_german and not re.search(r"\] (original|calculated) resolution|germany/luxembourg ?\[", header):
        return None
    return Layout("SMARD", "Europe/Berlin", zone_is_certain=False, decimal="," if is_german else ".")


def _energinet(table: Table, names: list[str]) -> Layout | None:
    if not (_named(table, "price[ _]?area") and _named(table, r"(hour|time|minutes\d+)[ _]?(utc|dk)")):
        return None
    return Layout(
        "Energi Data Service",
        None if _named(table, ".*utc") else "Europe/Copenhagen",
        units=_units(table, {".*price[ _]?eur": "EUR/MWh", "co2emission": "g/kWh"}),
        main_column=_named(table, "(spot|day[ _]?ahead)[ _]?price[ _]?eur"),
    )


def _gme(table: Table, names: list[str]) -> Layout | None:
    if not (_named(table, r"dat[ae]\b.*") and _named(table, r"(ora|hour)\b.*")):
        return None
    is_yearly = _named(table, r"data ?/ ?date.*")
    is_export = _named(table, r"(.|eur)/mwh") and ("ora" in names or "mgp" in fold(table.sheet))
    has_prices = _named(table, r"pun\b.*") or "prezzi" in fold(table.sheet)
    if not (is_yearly or is_export or has_prices):
        return None
    zones = (
        "pun( index)?( gme)?|nord|cnor|csud|sud|cala|sici|sard|aust|bsp|coac|cors|fran|grec|malt|mont|slov|sviz|x..."
    )
    units = _units(table, {zones: "EUR/MWh"}) if has_prices else {}
    return Layout("GME", "Europe/Rome", zone_is_certain=False, units=units, date_order="dmy")


def _electricity_maps(table: Table, names: list[str]) -> Layout | None:
    if "zone id" not in names or not _named(table, "carbon intensity.*"):
        return None
    return Layout("Electricity Maps", units=_units(table, {"carbon intensity.*": "g/kWh"}))
