"""What a publisher's files mean without saying so: their clock, their units, their site."""

import re
from collections.abc import Callable
from dataclasses import replace

from bilevel.profiles.reading.header_units import unit_in_header
from bilevel.profiles.reading.layout import Layout
from bilevel.profiles.reading.preamble import number_after, site_at, stated_layout
from bilevel.profiles.reading.table import Table
from bilevel.profiles.reading.vocabulary import spaced
from bilevel.profiles.spec import PvSystem
from bilevel.profiles.text import fold
from bilevel.profiles.zones import offset_name, zone_in


def recognise(table: Table) -> Layout:
    """The layout of the publisher that a table comes from, or else what its own header states."""
    names = [fold(name) for name in table.header]
    readers: tuple[Callable[[Table, list[str]], Layout | None], ...]
    readers = (_epw, _pvgis, _tmy3, _open_meteo, _nsrdb, _ninja, _entsoe, _smard, _energinet, _omie, _gme)
    readers += (_british_settlement,)
    return next(filter(None, (reader(table, names) for reader in readers)), None) or stated_layout(table)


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
    offset = number_after(r"time offset \(h\)", table.preamble)
    from_pvgis = offset is not None or "unknown,ECMWF/ERA" in table.preamble
    return Layout(
        "PVGIS EPW" if from_pvgis else "EPW",
        "UTC" if from_pvgis else offset_name(hours) if abs(hours) <= 14 else None,
        zone_is_certain=False,
        units=_units(table, {"ghi|dni|dhi": "W/m2", "temp_air": "degC", "wind_speed": "m/s", "relative_humidity": "%"}),
        site=site_at(latitude, longitude),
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
        peak_kw=number_after(r"\(kWp\)|peak_power", text),
        site=site_at(number_after(f"latitude{degrees}", text), number_after(f"longitude{degrees}", text)),
        plane=_pvgis_plane(text),
        is_weather=is_typical,
        sun_minutes=60 * (number_after(r"time[ _]offset(?: \(h\))?", text) or 0),
    )


def _pvgis_plane(text: str) -> PvSystem | None:
    """PVGIS counts azimuths from the south, and gives none for a tracker, which faces the sun or nearly so."""
    value = r'(?:": \{"value)?'
    tilt, azimuth = number_after(f"slope{value}", text), number_after(f"azimuth{value}", text)
    if tilt is not None and azimuth is not None and 0 <= tilt <= 90 and "_axis" not in text:
        return PvSystem(tilt=tilt, azimuth=(azimuth + 180) % 360)
    return PvSystem(tracking="two-axis") if "slope" in text.lower() else None


def _tmy3(table: Table, names: list[str]) -> Layout | None:
    """Its first line has no labels: station, name, state, zone, latitude, longitude and elevation."""
    number = r"[,;\t](-?\d+(?:[.,]\d+)??)"
    match = re.search(rf"(?m)^\d+[,;\t].*[,;\t][^\W\d]*{number * 4}[,;\t]*$", table.preamble[:2000])
    if not match or not _named(table, r"ghi\b.*"):
        return None
    hours, latitude, longitude, _ = (float(text.replace(",", ".")) for text in match.groups())
    zone = offset_name(hours) if abs(hours) <= 14 else None
    return Layout("TMY3", zone, zone_is_certain=False, site=site_at(latitude, longitude), is_weather=True)


def _open_meteo(table: Table, names: list[str]) -> Layout | None:
    """Its radiation is the mean of the step before the time stamp, and all else is of that instant."""
    if "utc offset seconds" not in spaced(table.preamble):
        return None
    means = (name for name in table.header if re.search(r"(radiation|irradiance)(?![ _]instant)", fold(name)))
    return replace(stated_layout(table), name="Open-Meteo", stamped_at_end=frozenset(means))


def _nsrdb(table: Table, names: list[str]) -> Layout | None:
    if not any({"latitude", "time zone"} <= set(map(fold, line)) for line in table.preamble_cells()):
        return None
    units = {"(clearsky )?(ghi|dni|dhi)": "W/m2", "temperature|tdry|dew point": "degC", "wind speed|wspd": "m/s"}
    return replace(
        stated_layout(table),
        name="NSRDB",
        zone_is_certain=True,
        units=_units(table, units),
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
        peak_kw=number_after(r"\bcapacity", text),
        site=site_at(number_after(r"\blat", text), number_after(r"\blon", text)),
    )


def _entsoe(table: Table, names: list[str]) -> Layout | None:
    load, price = r"actual total load( ?[\[(].*)?", r"(day-ahead( price)?|price)( ?[\[(].*)?"
    if not (_named(table, r"mtu\b.*") or (_named(table, r"time \(.*") and _named(table, load))):
        return None
    main = _named(table, load) or _named(table, price)
    units = _units(table, {price: "EUR/MWh"}) if "currency" in names else {}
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
        units=_units(table, {".*price[ _]?eur": "EUR/MWh", ".*price[ _]?dkk": "DKK/MWh", "co2emission": "g/kWh"}),
        main_column=_named(table, "(spot|day[ _]?ahead)[ _]?price[ _]?eur"),
    )


def _omie(table: Table, names: list[str]) -> Layout | None:
    if not re.search(r"(?im)^omie\b", table.preamble):
        return None
    main = _named(table, "precio marginal.* espa.*")
    return Layout("OMIE", "Europe/Madrid", zone_is_certain=False, main_column=main, date_order="dmy", decimal=",")


def _british_settlement(table: Table, names: list[str]) -> Layout | None:
    """Settlement periods are the half-hours of the British day, whoever publishes them."""
    columns = [index for index, name in enumerate(table.header) if re.fullmatch("settlement ?period", spaced(name))]
    if not columns or not 46 <= len(set(table.column(columns[0]))) <= 50:
        return None
    layout = stated_layout(table)
    return replace(layout, zone=layout.zone or "Europe/London", date_order="dmy")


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
