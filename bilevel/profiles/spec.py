"""The `profiles`, `time` and `site` blocks of a scenario."""

import re
from datetime import datetime, timedelta
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from bilevel.fields import Hours, Quantity, Section, Share
from bilevel.physics import units
from bilevel.profiles.derived import Derived
from bilevel.profiles.fleet import Fleet
from bilevel.profiles.pandas_values import keys_of
from bilevel.profiles.wind import WindFarm
from bilevel.profiles.zones import zone_name

STEPS = (0.25, 0.5, 1.0)
DATE_ORDERS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}
YEARS = range(1900, 2201)
_SOURCES = ("file", "download", "values", "constant", "daily", "weekly", "fleet", "synthetic", "derived")
_FILE_KEYS = ("column", "sheet", "where", "date_format", "decimal", "stamps", "fill", "pv")
_DOWNLOAD_KEYS = ("year", "zone", "site")
_NOT_FOR_DOWNLOADS = ("sheet", "where", "timezone", "date_format", "decimal", "stamps", "step", "peak_power")
_MOST_YEARS = 50


def moment(text: str, *, end: bool = False) -> datetime:
    """The time that `time.start` or `time.end` names. A bare year or date as an end includes all of it."""
    try:
        is_year = re.fullmatch(r"\d{4}", text)
        time = datetime(int(text), *((12, 31) if end else (1, 1))) if is_year else datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"'{text}' is not a date; write it as 2024-03-01 or 2024-03-01 06:00") from None
    if time.year not in YEARS:
        raise ValueError(f"'{text}' must lie in the years {YEARS[0]} to {YEARS[-1]}")
    return time + timedelta(days=1) if end and len(text) <= len("2024-03-01") else time


def _moment(value: Any) -> str:
    moment(str(value).strip())
    return str(value).strip()


def years_in(given: int | str) -> range:
    """The years that a download's `year` names."""
    match = re.fullmatch(r"(\d{4})(?:\.0)?(?: ?(?:-|\N{EN DASH}|to) ?(\d{4}))?", str(given).strip())
    years = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
    if not 1 <= len(years) <= _MOST_YEARS:
        raise ValueError(f"write a year as 2023, or up to {_MOST_YEARS} of them as 2019-2023, not '{given}'")
    return years


def _years(value: Any) -> int | str:
    years = years_in(value)
    return years[0] if len(years) == 1 else f"{years[0]}-{years[-1]}"


def _bidding_zone(text: str) -> str:
    from bilevel.profiles.downloads.services import bidding_zone

    return bidding_zone(text)


def _unit(text: str) -> str:
    units.convert(1.0, text, text)
    return text


def _factor(value: Any) -> float:
    return units.magnitude(value, "")


def _path(text: str) -> str:
    if re.search(r"[\x00-\x1f]", text):
        raise ValueError(f"{text!r} holds a control character; write the path with /, or not in double quotes")
    return text


Zone = Annotated[str, AfterValidator(zone_name)]
Moment = Annotated[str, BeforeValidator(_moment)]


class Site(Section):
    """Where the plant stands. Needed to download its weather, and for PV output from a file that does not say."""

    latitude: float = Field(ge=-90, le=90)
    """Degrees north; negative in the south."""
    longitude: float = Field(ge=-180, le=180)
    """Degrees east; negative in the west. A solar profile must peak near this longitude's noon."""


class PvSystem(Section):
    """The PV array that turns a weather file into a capacity factor."""

    tracking: Literal["fixed", "one-axis", "two-axis"] | None = None
    """How the modules follow the sun; by default fixed. One axis is horizontal, runs north to south and backtracks."""
    tilt: float | None = Field(default=None, ge=0, le=90)
    """Degrees from horizontal of fixed modules. By default the latitude, up to 35."""
    azimuth: float | None = Field(default=None, ge=0, le=360)
    """Degrees clockwise from north that fixed modules face: 180 is south. By default the equator."""
    losses: Share = 0.14
    """Losses of cables, inverter, dirt and ageing."""

    @model_validator(mode="after")
    def _angles_are_for_fixed_modules(self) -> Self:
        if self.tracking not in (None, "fixed") and (self.tilt, self.azimuth) != (None, None):
            raise ValueError("'tilt' and 'azimuth' apply only to fixed modules; remove them")
        return self


class ProfileSpec(Section):
    """A time series from one of `file`, `download`, `values`, `constant`, `daily`, `weekly`, `fleet`, `synthetic` or
    `derived`."""

    file: Annotated[str, Field(min_length=1), AfterValidator(_path)] | None = None
    """A CSV, TSV, xlsx, Parquet, EPW or PVGIS JSON file. A relative path starts at the scenario's folder."""
    download: Literal["pvgis", "nasa-power", "open-meteo", "energy-charts"] | None = None
    """The service to [download](downloads.md) weather or prices from, once. A saved scenario adds the `file`."""
    year: Annotated[int | str, BeforeValidator(_years)] | None = None
    """The calendar year to download, as `2023`, or the first and the last, as `2019-2023`."""
    zone: Annotated[str, AfterValidator(_bidding_zone)] | None = None
    """The bidding zone whose day-ahead prices `energy-charts` gives, as `DE-LU`."""
    site: Site | None = None
    """The place whose weather to download, if it is not the scenario's `site`."""
    column: str | None = None
    """The column's header, or a part that only it has. May be left out when only one column can be meant."""
    sheet: str | None = None
    """The worksheet, if several hold data."""
    where: dict[str, str] | None = None
    """Keeps only the rows with these cells, as `{PriceArea: DK2}`, in a file that stacks several series."""
    unit: Annotated[str, AfterValidator(_unit)] | None = None
    """The unit of the numbers, if the file does not state it. An amount (kWh, kg) is read as per step."""
    timezone: Zone | None = None
    """The clock of the time stamps or the pattern, if the file does not state it: `Europe/Rome`, `UTC`, `UTC+1`."""
    date_format: str | None = None
    """How dates are spelled, if they can be read two ways: `day-first`, `month-first`, or codes as `%d/%m/%Y`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, if every number can be read two ways, as 1,250 can."""
    stamps: Literal["start", "end"] | None = None
    """Whether a time stamp marks the start of its step, as assumed, or the end, as many meters do."""
    step: Hours | None = None
    """How long each row lasts in a file without dates, or each of `values`, as `15 min`."""
    fill: Literal["interpolate", "previous", "zero"] | None = None
    """Fills gaps in this way and averages repeated time stamps, with a warning. Without it both are refused."""
    peak_power: Quantity | None = None
    """The rated power that turns a power series into a capacity factor, if the file does not state it."""
    pv: PvSystem | None = None
    """The array that turns a weather file into a capacity factor. By default fixed and facing the equator."""
    wind: WindFarm | None = None
    """The turbines that turn the wind speed in a file or in `values` into a capacity factor."""
    values: list[float] | None = Field(default=None, min_length=1)
    """One number for each time step, in `unit`. In Python also a pandas Series, which keeps its times."""
    start: Moment | None = None
    """When the first of `values` begins, as `2024-04-01 06:00`. By default they begin with the run."""
    constant: Quantity | None = None
    """The same value in every step, as `20 MW` or `500 kg/h`."""
    daily: list[float] | None = None
    """24, 48 or 96 numbers from midnight on the plant's clock, repeated every day."""
    weekly: list[float] | None = None
    """7 numbers, Monday first, that are each day's level or multiply `daily`; or 168, 336 or 672 for a whole week."""
    fleet: Fleet | None = None
    """Vehicles whose refuelling is a demand for hydrogen."""
    synthetic: Literal["pv", "wind", "price", "steel_demand", "irradiance", "temperature"] | None = None
    """A series of the built-in synthetic year for northern Italy."""
    derived: Derived | None = None
    """A capacity factor computed from profiles of irradiance and temperature."""
    yearly_total: Quantity | None = None
    """Scales the shape so that 8760 h of it add up to this, as `200 GWh` or `6000 t`. Alone, it is a flat demand."""
    scale: Annotated[float, BeforeValidator(_factor)] = 1.0
    """Multiplies every value, as 1.22 for a tax."""
    offset: Quantity | None = None
    """Added to every value after `scale`, as `15 EUR/MWh` for a network charge."""

    @model_validator(mode="before")
    @classmethod
    def _series_keeps_its_clock(cls, data: Any) -> Any:
        is_series = isinstance(data, dict) and isinstance(data.get("values"), pd.Series)
        return data | keys_of(data["values"]) if is_series else data

    @field_validator("daily")
    @classmethod
    def _whole_day(cls, numbers: list[float] | None) -> list[float] | None:
        if numbers is not None and len(numbers) not in (24, 48, 96):
            raise ValueError(f"a day takes 24, 48 or 96 numbers, not {len(numbers)}")
        return numbers

    @field_validator("weekly")
    @classmethod
    def _whole_week(cls, numbers: list[float] | None) -> list[float] | None:
        if numbers is not None and len(numbers) not in (7, 168, 336, 672):
            raise ValueError(f"a week takes 7, 168, 336 or 672 numbers, not {len(numbers)}")
        return numbers

    @field_validator("date_format")
    @classmethod
    def _order_or_codes(cls, text: str | None) -> str | None:
        if text is None or "%" in text:
            return text
        letters = re.sub(r"[^dmy]|(.)(?=\1)", "", text.lower())[:3]
        for name, order in DATE_ORDERS.items():
            if re.sub("[^a-z]", "", text.lower()) == name.replace("-", "") or letters == order:
                return name
        raise ValueError(f"write day-first, month-first or codes such as '%d/%m/%Y %H:%M', not '{text}'")

    @field_validator("step")
    @classmethod
    def _whole_minutes(cls, hours: float | None) -> float | None:
        if hours is not None and not (1 <= round(60 * hours) <= 1440 and abs(60 * hours - round(60 * hours)) < 1e-6):
            raise ValueError("must be a whole number of minutes, up to a day")
        return hours

    @field_validator("peak_power")
    @classmethod
    def _positive_power(cls, power: str | None) -> str | None:
        if power is not None and units.magnitude(power, "MW") <= 0:
            raise ValueError("must be above zero")
        return power

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [key for key in _SOURCES if getattr(self, key) is not None]
        if self.download is not None and self._has_no_file_of_its_own():
            given = [key for key in given if key != "file"]
        if given == ["daily", "weekly"] and len(self.weekly or ()) == 7:
            given.pop()
        if len(given) > 1:
            raise ValueError(f"'{given[0]}' and '{given[1]}' exclude each other; keep one")
        if not given and self.yearly_total is None:
            raise ValueError(f"say where the numbers come from with one of: {', '.join(_SOURCES)}, yearly_total")
        self._check_download()
        has_file = self.file is not None or self.download is not None
        for key in _FILE_KEYS:
            if not has_file and getattr(self, key) is not None:
                raise ValueError(f"'{key}' applies only to a 'file'; remove it")
        for key in ("unit", "timezone", "peak_power", "yearly_total", "offset") if self.derived else ():
            if getattr(self, key) is not None:
                raise ValueError(f"'{key}' does not apply to 'derived'; remove it")
        for key in ("step", "wind"):
            if getattr(self, key) is not None and not has_file and self.values is None:
                raise ValueError(f"'{key}' applies only to a 'file' or to 'values'; remove it")
        for key in ("pv", "peak_power") if self.wind else ():
            if getattr(self, key) is not None:
                raise ValueError(f"'wind' and '{key}' exclude each other; keep one")
        if self.start is not None and self.values is None:
            raise ValueError("'start' applies only to 'values'; set time.start to cut the run")
        if self.timezone is not None and self.start is None and given and given[0] in ("values", "synthetic"):
            raise ValueError(f"'timezone' does not apply to '{given[0]}'; set time.timezone for the plant's clock")
        return self

    def _has_no_file_of_its_own(self) -> bool:
        from bilevel.profiles.downloads.services import is_a_download

        return self.file is None or is_a_download(self.file)

    def _check_download(self) -> None:
        if self.download is None:
            for key in _DOWNLOAD_KEYS:
                if getattr(self, key) is not None:
                    raise ValueError(f"'{key}' applies only to a 'download'; remove it")
            return
        from bilevel.profiles.downloads.services import SERVICES

        service = SERVICES[self.download]
        for key in (*_NOT_FOR_DOWNLOADS, *(("site", "pv", "wind") if service.has_prices else ("zone",))):
            if getattr(self, key) is not None:
                raise ValueError(f"'{key}' does not apply to a download from {service.key}; remove it")
        if service.has_prices and self.zone is None:
            raise ValueError(f"{service.key} needs the bidding 'zone', as in 'zone: DE-LU'")
        if self.year is None:
            raise ValueError("a download needs its 'year', as in 'year: 2023'")
        if years_in(self.year)[0] < service.first_year:
            raise ValueError(f"{service.name} has no data before {service.first_year}; choose a later 'year'")


class TimeSpec(Section):
    """The time axis that all profiles share."""

    step: Hours | None = None
    """15, 30 or 60 min. By default the files' own step if they agree on one of these, else 60 min."""
    start: Moment | None = None
    """The first moment on the plant's clock, as `2024-03-01` or `2024-03-01 06:00`. By default the data's first."""
    end: Moment | None = None
    """The last day, which is included, or the moment at which the last step ends. By default the data's last."""
    timezone: Zone | None = None
    """The plant's clock, for patterns, days and months, as `Europe/Rome`. By default the files' local clock, or UTC."""
    typical_days: Literal["monthly", "seasonal"] | int | None = None
    """Stands for the year with one mean day a month, one a season, or this number of clustered days."""
    years: Literal["separate"] | None = None
    """`separate` makes each calendar year of the data a case of its own, with its own stocks and limits. One set of
    sizes serves them all. If left out, the data are one run from start to end."""
    periods: Annotated[int, Field(ge=1, le=200)] | None = None
    """Into how many periods sizing splits a life whose prices or amounts change. Changes of rules and equipment get
    theirs in any case. If left out, as few as keep the years near their period's mean. See [life.md](life.md)."""

    @model_validator(mode="after")
    def _years_are_in_order(self) -> Self:
        if self.years and self.typical_days is not None:
            raise ValueError("'years: separate' needs every day of each year; remove 'typical_days'")
        return self

    @field_validator("step")
    @classmethod
    def _usual_step(cls, step: float | None) -> float | None:
        if step is not None and step not in STEPS:
            raise ValueError(f"the step must be 15 min, 30 min or 60 min, not {step * 60:g} min")
        return step

    @field_validator("typical_days", mode="before")
    @classmethod
    def _kind_or_count(cls, days: Any) -> Any:
        if days is None or days in ("monthly", "seasonal"):
            return days
        if not re.fullmatch(r"\d{1,3}", str(days)) or not 1 <= int(days) <= 366:
            raise ValueError(f"write monthly, seasonal or a number of days from 1 to 366, not '{days}'")
        return int(days)
