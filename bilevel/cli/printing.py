"""Closing summaries, as plain text in which no user's name is taken for markup."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from bilevel.cli.running import printable
from bilevel.report import outcomes
from bilevel.report.basis import Basis, completed
from bilevel.report.periods import periods_table, what_differs
from bilevel.report.wording import counted, gap_in_words, merged_notes, sells_product, size_in_unit, strategy_of


def number(value: float | None) -> str:
    """About four significant digits, and never an exponent for what is large."""
    if value is None:
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"


def table(rows: Sequence[Sequence[str]], right: Iterable[int] = ()) -> str:
    """Indented columns; those numbered in `right` align to the right."""
    from rich.cells import cell_len

    right = set(right)
    widths = [max(cell_len(row[k]) for row in rows) for k in range(len(rows[0]))] if rows else []

    def padded(cell: str, k: int) -> str:
        space = " " * (widths[k] - cell_len(cell))
        return space + cell if k in right else cell + space

    return "\n".join("  " + "  ".join(padded(cell, k) for k, cell in enumerate(row)).rstrip() for row in rows)


def say(*paragraphs: str) -> None:
    print(printable("\n\n".join(paragraph for paragraph in paragraphs if paragraph)))


def notes(summary: Mapping[str, Any]) -> str:
    return "\n".join(f"Note: {note}" for note in merged_notes(summary["notes"]))


def print_result(result: Any, folder: Path) -> None:
    from bilevel.report.operation import Operation
    from bilevel.report.power import power_of

    summary = completed(result.summary)
    objective, counts = summary["objective"], summary["evaluations"]
    sizes = [_size_row(summary, key) for key in summary["sizes"]]
    power = power_of(result, Operation(result))
    lines = [*([power.in_words] if power else []), *outcomes.key_lines(summary, result.scenario)]
    if periods := periods_table(summary):
        lines.insert(0, f"In {periods.rows[0][0]}, or in the first period of what is built later:")
    remarks = [objective["statement"], _foresight_remark(summary), notes(summary)]
    work = ""
    if counts["requested"] > 1:
        statuses = ["simulated", "cached", "pruned", *(["failed"] if counts["failed"] else [])]
        work = f"{counts['requested']} designs: {', '.join(f'{counts[s]} {s}' for s in statuses)}. "
    say(
        f"{summary['name']}: {strategy_of(summary)}, {summary['fidelity']} fidelity, {summary['wall_seconds']:.1f} s",
        table(sizes, [1]),
        table(_figures(summary), [1]),
        _plain(table([periods.head, *periods.rows], range(1, len(periods.head) - 1))) if periods else "",
        _plain("\n".join(lines)),
        "\n".join(remark for remark in remarks if remark),
        f"{work}The schedule passed its audit.\nReport: {folder / 'report.html'}",
    )


def _figures(summary: Mapping[str, Any]) -> list[list[str]]:
    objective, basis = summary["objective"], Basis.of(summary)
    of_product = "" if basis.is_hydrogen else f"of {basis.product}"
    sales = f"after the sales of {basis.product}" if outcomes.has_revenue(summary) else ""
    rows = [
        ["objective", number(objective["value"]), objective["unit"], _plain(gap_in_words(objective))],
        [basis.cost_name, number(summary["levelized_cost"]), basis.per_unit, _replay_remark(summary) or of_product],
        ["annual cost", number(summary["annual_cost"]), basis.currency, sales],
        _co2_row(summary, basis),
    ]
    if sells_product(summary):
        made = number(summary["cost_per_unit_made"])
        rows.insert(2, [f"cost per {basis.unit} made", made, basis.per_unit, f"before {basis.product}'s sales"])
    if (found := summary["certification"]) and (share := outcomes.certified_share(summary)) is not None:
        rows.append(["certified", f"{100 * share:.1f}", "%", outcomes.certified(summary)])
        if "tier" in found:
            credit = number(found["credit_per_kg"])
            rows.append(["45V credit", credit, f"{basis.currency}/kg", _plain(outcomes.credit(summary))])
    elif (hourly := summary["kpis"]["matching_hourly"]) is not None:
        longer = ", ".join(f"{summary['kpis'][f'matching_{period}']:.1%} {period}" for period in ("monthly", "yearly"))
        rows.append(["own renewables", f"{100 * hourly:.1f}", "% hourly", longer])
    return rows


def _co2_row(summary: Mapping[str, Any], basis: Basis) -> list[str]:
    total, per_unit = summary["co2_t_per_year"], summary["co2_kg_per_unit"]
    unknown = ", ".join(summary["co2_not_given"])
    if unknown and not total:
        return ["CO2", "not given", "", f"for {unknown}"]
    remarks = [] if per_unit is None else [f"{number(per_unit)} kg per {basis.unit}"]
    if unknown:
        remarks.append(f"not given for {unknown}")
    return ["CO2", number(total), "t/year", "; ".join(remarks)]


def _plain(text: str) -> str:
    """Without the page's typography, which a terminal would show as escapes."""
    return text.replace("\N{NO-BREAK SPACE}", " ").replace("\N{MINUS SIGN}", "-")


def _size_row(summary: Mapping[str, Any], key: str) -> list[str]:
    value, unit, saving = size_in_unit(summary, key)
    remark = f"on its {rests['bound']} bound" if (rests := summary["at_bounds"].get(key)) else ""
    if saving:
        worth, worth_unit = saving
        remark += f"; one more {unit} would {'save' if worth >= 0 else 'cost'} {number(abs(worth))} {worth_unit}"
    return [key, number(value), unit, remark]


def _replay_remark(summary: Mapping[str, Any]) -> str:
    replay = summary["replay"]
    if not replay or replay["lcoh"] is None or not summary["curves"]:
        return ""
    return f"{number(replay['lcoh'])} on the smooth curves ({replay['hydrogen_change_share']:+.2%} hydrogen)"


def _foresight_remark(summary: Mapping[str, Any]) -> str:
    if not (found := summary["foresight"]):
        return ""
    rules = "" if found["rules"] is None else f", and {number(found['rules'])} under the rules"
    forecast, perfect = number(found["forecast"]), number(found["perfect"])
    return f"The objective is {forecast} on the forecast, {perfect} on a perfect one{rules}."


def print_check(summary: Mapping[str, Any]) -> None:
    time, paragraphs = summary["time"], [f"{summary['name']}: the scenario is valid."]
    for name, read in summary["profiles"].items():
        column = f", column '{read['column']}'" if read["column"] else ""
        period = f"{_moment(read['start'])} to {_moment(read['end'])} UTC" if read["start"] else "no dates"
        rows = [
            ["period", f"{period}; zone {read['zone']}"],
            ["step", f"{read['step']}, {counted(read['rows'], 'row')}"],
            ["values", _statistics(read)],
        ]
        if (used := _statistics(read["used"])) != _statistics(read):
            rows.append(["as used", used])
        paragraphs.append(f"{name}: {read['format']}{column}\n{table(rows)}")
    axis = f"{time['steps']} steps of {60 * time['step_hours']:g} min from {_moment(time['start'])} UTC"
    paragraphs.append(f"Time axis: {axis}; the plant's clock is {time['timezone']}.")
    if years := summary["years"]:
        paragraphs[-1] += (
            f"\nOne set of sizes serves {counted(len(years), 'separate year')}: {', '.join(map(str, years))}."
        )
    paragraphs.append(
        table([_range_row(key, size, summary["currency"]) for key, size in summary["sizes"].items()], [1])
    )
    paragraphs += _from_the_catalogue(summary["catalogue"]) if "catalogue" in summary else []
    if len(periods := summary["life_periods"]) > 1:
        rows = [[row["name"], f"{row['weight']:.1%}", "; ".join(what_differs(row, periods))] for row in periods]
        paragraphs.append(f"The life has {len(periods)} periods, each with its discounted weight:\n{table(rows, [1])}")
    outages = {name: "; ".join(times) for name, times in summary["outages"].items()}
    for title, by_name in (
        ("Contracts", summary["contracts"]),
        ("Constraints", summary["constraints"]),
        ("Outages", outages),
    ):
        paragraphs += [f"{title}:\n{table(list(by_name.items()))}"] if by_name else []
    if found := summary["certification"]:
        rules = table([[rule] for rule in found["rules"]])
        paragraphs.append(f"Certification under {outcomes.SCHEMES[found['scheme']]}, as an estimate:\n{rules}")
    say(*paragraphs, notes(summary))


def _from_the_catalogue(taken: Mapping[str, Any]) -> list[str]:
    paragraphs = [f"From catalogue {taken['version']}, {taken['case']} case, in {taken['money']}:"]
    for name, one in taken["components"].items():
        rows = [[key, figure["value"], figure["source"]] for key, figure in one["figures"].items()]
        rows += [[key, "", "your own"] for key in one["own"]]
        paragraphs.append(f"{name}: {one['technology']}, {one['year']}\n{table(rows)}")
    return [*paragraphs, table(list(taken["sources"].items()))]


def _range_row(key: str, size: Mapping[str, Any], currency: str) -> list[str]:
    unit, factor = size["written_unit"]
    ends = " to ".join(dict.fromkeys(number(factor * size[end]) for end in ("min", "max")))
    per = f"{currency} a year per {unit}"
    cost = f"{number(size['eur_per_unit_year'] / factor)} {per}"
    if scale := size["economy_of_scale"]:
        cost = ", ".join(f"{number(each / factor)} at {number(factor * at)} {unit}" for at, each in scale)
        cost = f"{per}, with economy of scale: {cost}"
    cost += f", and {number(size['fixed_per_year'])} {currency} a year if built" * bool(size["fixed_per_year"])
    steps = f", in steps of {number(factor * size['step'])}" if size["step"] else ""
    return [key, ends, unit + steps, cost]


def _statistics(series: Mapping[str, Any]) -> str:
    values = ", ".join(f"{key} {number(series[key])}" for key in ("mean", "min", "max"))
    return f"{values} {series['unit'] or '(no unit)'}"


def _moment(iso: str) -> str:
    return iso[:16].replace("T", " ")
