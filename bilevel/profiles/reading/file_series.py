"""The series in a file, as a profile asks for it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bilevel.errors import InputError, suggest
from bilevel.profiles.measures import agreed_peak, agreed_unit, to_standard
from bilevel.profiles.reading import columns
from bilevel.profiles.reading.clock import Timing, drop_skipped_times, to_utc
from bilevel.profiles.reading.dates import DAY, as_text
from bilevel.profiles.reading.document import Document
from bilevel.profiles.reading.publishers import recognise
from bilevel.profiles.reading.stamps import Stamps, read_stamps, row_numbers
from bilevel.profiles.reading.steps import to_steps
from bilevel.profiles.reading.table import Table
from bilevel.profiles.reading.weather import PvInput, pv_input, with_total_irradiance
from bilevel.profiles.series import COMMON_YEAR, LEAP_YEAR, Calendar, Remarks, Series, describe, new_year
from bilevel.profiles.spec import ProfileSpec, Site
from bilevel.profiles.text import fold


def read_series(document: Document, spec: ProfileSpec, role: str | None, site: Site | None, plant_zone: str) -> Series:
    """Reads one column onto UTC, in its standard unit. Missing values stay NaN, as the run may not need them."""
    remarks = Remarks()
    table = document.table(spec.sheet, lambda head: bool(spec.column and columns.matching_columns(head, spec.column)))
    table = _filtered(table, spec.where or {})
    layout = recognise(table)
    if spec.column or not layout.main_column or spec.pv:
        table, layout = with_total_irradiance(table, layout)
    stamps = read_stamps(table, layout, spec.date_format)
    counter = None if stamps else row_numbers(table)
    column = columns.choose_column(
        table, layout, spec, role, stamps.columns if stamps else counter[:1] if counter else ()
    )
    name = table.header[column]
    data = pd.DataFrame({"value": columns.read_numbers(table, layout, column, spec.decimal)})
    has_value, lines = data["value"].notna().to_numpy(), np.array(table.lines)
    if not has_value.any():
        raise InputError(f"column '{name}' holds no numbers; set 'column' to another")
    stated = columns.stated_unit(table, layout, column, spec)
    weather = pv_input(table, layout, column, spec, role, site, stated or spec.unit)
    if weather:
        data = data.assign(**weather.others)

    calendar: Calendar
    if stamps is None:
        timing, calendar = _by_position(counter[1] if counter else np.arange(len(data)), spec, plant_zone, remarks)
        keep = np.ones(len(data), bool)
    else:
        _refuse_stacked_series(table, stamps)
        timing = to_utc(stamps, has_value, layout, spec, plant_zone, remarks)
        keep = drop_skipped_times(timing, stamps, has_value, lines, spec, remarks)
        calendar = "any year" if stamps.is_typical_year else "dated"
    steps = to_steps(
        timing.starts[keep], data[keep], lines[keep], timing.zone, may_merge=bool(spec.fill), remarks=remarks
    )
    if stamps is None and len(steps.lines) == 1:
        steps.edges[1] = steps.edges[0] + round(60 * (spec.step or 1))
    if stamps is not None and spec.step is not None and (np.diff(steps.edges) != round(60 * spec.step)).any():
        raise InputError("its time stamps give another step than 'step', which is for files without them; remove it")

    hours = np.diff(steps.edges) / 60
    unit = agreed_unit(stated, spec.unit, hours)
    peak = agreed_peak(layout.peak_kw if name == layout.main_column else None, spec, role)
    values, unit = to_standard(steps.data["value"].to_numpy(), "W/m2" if weather and not unit else unit, hours, peak)
    reading = describe(layout.name, steps.edges, values, unit, timing.zone, calendar, name)
    sun_minutes = None if layout.sun_minutes is None else timing.lag + layout.sun_minutes
    series = Series(steps.edges, values, unit, calendar, reading, timing.zone, timing.zone_is_assumed, remarks)
    series = replace(series, lines=steps.lines, site=layout.site, sun_minutes=sun_minutes)
    return _as_pv_output(series, steps.data, weather) if weather else series


def _as_pv_output(series: Series, data: pd.DataFrame, weather: PvInput) -> Series:
    if np.diff(series.edges).max() > 60:
        raise InputError("PV output needs weather in steps of an hour or less; download hourly data")
    if series.reading.max > 2000 or (series.reading.max < 5 and series.reading.rows >= 24):
        raise InputError(f"an irradiance that peaks at {series.reading.max:g} W/m2 is not plausible; check 'unit'")
    output = weather.output(data.drop(columns="value").assign(**{weather.kind: series.values}), series.instants())
    series.remarks.notes.append(
        f"irradiance turned into PV output ({weather}): capacity factor {np.nanmean(output):.4f}"
    )
    return replace(series, values=output, unit="", irradiance=series.values)


def _filtered(table: Table, where: dict[str, str]) -> Table:
    for name, wanted in where.items():
        cells = [as_text(cell) for cell in table.column(columns.named_column(table, name))]
        matches = {cell for cell in set(cells) if fold(cell) == fold(wanted)}
        if not matches:
            raise InputError(f"no row has '{wanted}' in column '{name}'. {suggest(wanted, sorted(set(cells))[:30])}")
        table = table.only(cell in matches for cell in cells)
    return table


def _refuse_stacked_series(table: Table, stamps: Stamps) -> None:
    """Several areas or auctions in one column must not be taken for repeats, and averaged."""
    times = pd.Series(stamps.wall if stamps.elapsed is None else stamps.wall + stamps.elapsed)
    if (repeats := times.duplicated().sum()) * 10 < len(times):
        return
    for index, kind in enumerate(table.kinds):
        labels = pd.Series(table.column(index))
        if kind == "text" and pd.concat([times, labels], axis=1).duplicated().sum() < repeats * 0.75:
            name, choices = table.header[index], sorted(set(map(as_text, labels)))
            raise InputError(
                f"holds a series for each {name} ({', '.join(choices[:12])}); "
                f"choose one with 'where: {{{name}: {choices[0]}}}'"
            )


def _by_position(places: np.ndarray, spec: ProfileSpec, plant_zone: str, remarks: Remarks) -> tuple[Timing, Calendar]:
    """Times for a table without dates. A year of rows begins on 1 January; any other number where the run does."""
    rows = int(places.max()) + 1
    fitting = [step for step in (60, 30, 15, 10, 5) if rows * step in (365 * DAY, 366 * DAY)]
    step = round(60 * spec.step) if spec.step else fitting[0] if fitting else 60
    zone = spec.timezone or plant_zone
    start = new_year(LEAP_YEAR if rows * step == 366 * DAY else COMMON_YEAR, zone)
    text = f"has no dates, so its {rows} rows are read as steps of {step} min from "
    text += "1 January" if step in fitting else "the start of the run"
    is_guess = spec.step is None and (step != 60 or not fitting)
    (remarks.warnings if is_guess else remarks.notes).append(text + "; set 'step' to confirm or change it" * is_guess)
    timing = Timing(start + places * step, zone, zone_is_assumed=spec.timezone is None and step in fitting)
    return timing, "any year" if step in fitting else "undated"
