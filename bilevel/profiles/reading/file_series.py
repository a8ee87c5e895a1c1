"""The series in a file, as a profile asks for it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bilevel.errors import InputError
from bilevel.profiles.measures import agreed_peak, agreed_unit, is_amount, standard_unit, to_standard
from bilevel.profiles.reading import columns
from bilevel.profiles.reading.choice import choose_column
from bilevel.profiles.reading.clock import padding, rows_to_keep, to_utc
from bilevel.profiles.reading.column_units import stated_unit
from bilevel.profiles.reading.document import Document
from bilevel.profiles.reading.layout import Layout
from bilevel.profiles.reading.publishers import recognise
from bilevel.profiles.reading.stacked import refuse_stacked_series, with_labels
from bilevel.profiles.reading.stamps import read_stamps, value_columns
from bilevel.profiles.reading.steps import to_steps, without_running_total
from bilevel.profiles.reading.undated import by_position, counting_column, places_of_rows
from bilevel.profiles.reading.vocabulary import height_in, weather_kind
from bilevel.profiles.reading.weather import PvInput, measured_shear, pv_input, speed_factor, with_derived_columns
from bilevel.profiles.reading.wide import one_row_for_each_step, with_dates_filled_down
from bilevel.profiles.series import Calendar, Remarks, Series, describe
from bilevel.profiles.spec import ProfileSpec, Site
from bilevel.profiles.wind import WindFarm
from bilevel.profiles.wind_series import as_wind_output


def read_series(
    document: Document, spec: ProfileSpec, role: str | None, site: Site | None, plant_zone: str, currency: str
) -> Series:
    """Reads one column onto UTC, in its standard unit. Missing values stay NaN, as the run may not need them."""
    table = document.table(
        spec.sheet,
        lambda head: bool(spec.column and columns.matching_columns(head, spec.column)),
        [spec.column or "", *(spec.where or {}), *(spec.where or {}).values()],
    )
    remarks = Remarks(list(table.remarks.warnings), list(table.remarks.notes))
    names_a_column = bool(spec.column and columns.matching_columns(table, spec.column))
    # Rows are chosen first where that is possible, since rearranging a table may turn its labels into headers.
    table, where = with_dates_filled_down(table), spec.where or {}
    early = {name: wanted for name, wanted in where.items() if table.slots and columns.matching_columns(table, name)}
    table = one_row_for_each_step(with_labels(table, early, remarks), names_a_column=names_a_column)
    table = with_labels(table, {name: where[name] for name in where if name not in early}, remarks)
    table, layout = with_derived_columns(table, recognise(table), spec)
    stamps = read_stamps(table, layout, spec)
    count = None if stamps else counting_column(table, value_columns(table, spec))
    times = stamps.columns if stamps else [count.column] if count else []
    filters = [columns.named_column(table, name) for name in where if name not in early]
    column = choose_column(table, layout, spec, role, {*times, *filters}, currency, remarks)
    name = table.header[column]
    to_metres_per_second = speed_factor(name, layout)
    data = pd.DataFrame(
        {"value": columns.read_numbers(table, layout, column, spec.decimal, remarks) * (to_metres_per_second or 1)}
    )
    has_value, lines = data["value"].notna().to_numpy(), np.array(table.lines)
    if not has_value.any():
        raise InputError(f"column '{name}' holds no numbers; set 'column' to another")
    stated = "m/s" if to_metres_per_second else stated_unit(table, layout, column, spec, role, currency, remarks)
    weather = pv_input(table, layout, column, spec, role, site, stated or spec.unit)
    if weather:
        data = data.assign(**weather.others)

    calendar: Calendar
    if stamps is None:
        places, shown_step = places_of_rows(table, count, column, remarks), count.step if count else None
        timing, calendar = by_position(places, shown_step, spec, spec.timezone or layout.zone, plant_zone, remarks)
        keep = np.ones(len(data), bool)
    else:
        refuse_stacked_series(table, stamps, column)
        remarks.notes += stamps.notes
        remarks.warnings += stamps.warnings
        stamps = replace(stamps, marks_end=stamps.marks_end or name in layout.stamped_at_end)
        numbers = data["value"].to_numpy()
        timing = to_utc(stamps, has_value & ~padding(stamps, numbers), layout, spec, plant_zone, remarks)
        keep = rows_to_keep(timing, stamps, has_value & ~padding(stamps, numbers, timing), lines, spec, remarks)
        calendar = "any year" if stamps.is_typical_year else "dated"
    timing = replace(timing, starts=timing.starts[keep])
    steps = to_steps(timing, data[keep], lines[keep], may_merge=bool(spec.fill), remarks=remarks)
    if stamps is None and len(steps.lines) == 1:
        steps.edges[1] = steps.edges[0] + round(60 * (spec.step or 1))
    if stamps is not None and spec.step is not None and (np.diff(steps.edges) != round(60 * spec.step)).any():
        raise InputError("its time stamps give another step than 'step', which is for files without them; remove it")

    if not weather and is_amount(stated or spec.unit or ""):
        steps = without_running_total(steps, marks_end=timing.marks_end, remarks=remarks)
    hours = np.diff(steps.edges) / 60
    unit = agreed_unit(stated, spec.unit, hours)
    is_output = name == layout.main_column or (role == "capacity_factor" and standard_unit(unit or "") == "MW")
    peak = _peak(layout, spec, role, remarks) if is_output else agreed_peak(None, spec, role)
    values, unit = to_standard(steps.data["value"].to_numpy(), "W/m2" if weather and not unit else unit, hours, peak)
    reading = describe(layout.name, steps.edges, values, unit, timing.zone, calendar, name)
    sun_minutes = None if layout.sun_minutes is None else timing.lag + layout.sun_minutes
    series = Series(steps.edges, values, unit, calendar, reading, timing.zone, timing.zone_is_assumed, remarks)
    series = replace(series, lines=steps.lines, site=layout.site, sun_minutes=sun_minutes, clock_cure=timing.cure)
    if spec.wind or (role == "capacity_factor" and (unit == "m/s" or weather_kind(name) == "wind_speed")):
        farm = spec.wind or WindFarm()
        return as_wind_output(
            series, farm, height_in(name), measured_shear(table, layout, column, spec, farm.hub_height)
        )
    return _as_pv_output(series, steps.data, weather) if weather else series


def _peak(layout: Layout, spec: ProfileSpec, role: str | None, remarks: Remarks) -> float | None:
    """The rated power in MW behind a column of output."""
    given = agreed_peak(None, spec, role)
    if layout.peak_is_certain or given is None:
        return agreed_peak(layout.peak_kw, spec, role)
    if layout.peak_kw and not np.isclose(1000 * given, layout.peak_kw):
        remarks.warnings.append(f"the file's header gives a size of {layout.peak_kw:g} kW; check 'peak_power'")
    return given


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
