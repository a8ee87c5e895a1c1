"""Yearly limits, and constraints of the user's own."""

from experiments.benchmark.generator.draft import LIMITS, Draft, Keys, feature


@feature(0.17, needs=("grid",))
def carbon_cap(draft: Draft) -> None:
    draft.scenario["objective"]["max_co2"] = draft.between(1, 4, "kg/kg")


@feature(0.2, needs=("grid",), bars=("carbon_cap",))
def matching(draft: Draft) -> None:
    share, period = draft.one_of("75 %", "90 %", "100 %"), draft.one_of("hourly", "monthly")
    draft.scenario["objective"]["min_matching"] = {"share": share, "period": period}


@feature(0.25, needs=("grid",), bars=("carbon_cap", "matching"))
def certified_share(draft: Draft) -> None:
    draft.scenario["finance"]["first_year"] = draft.one_of(2027, 2032)  # monthly matching, or hourly
    draft.scenario["certification"] = {"scheme": "rfnbo", "min_share": draft.one_of("50 %", "75 %", "100 %")}
    draft.scenario["certification"] |= draft.one_of({}, {"day_ahead_price": "spot"})


def _constrain(draft: Draft, name: str, terms: Keys, **bounds: str) -> None:
    draft.scenario.setdefault("constraints", {})[name] = {"sum": terms, **bounds}


@feature(0.2, needs=("grid",), bars=LIMITS)
def land(draft: Draft) -> None:
    areas = {f"{name}.size": area for name, area in (("sun", "1.2 ha/MW"), ("wind", "4 ha/MW")) if draft.has(name)}
    _constrain(draft, "land", areas, max=draft.scaled(draft.dice.uniform(1.5, 6), "ha"))


@feature(0.25, needs=("grid",), bars=LIMITS)
def budget(draft: Draft) -> None:
    """The electrolyzer's own cost, and some more."""
    per_kw = float(draft.parts["electrolyzer"]["capex"].split()[0])
    _constrain(draft, "budget", {"investment": 1}, max=draft.scaled(per_kw * draft.dice.uniform(1.2, 2.2), "kEUR"))


@feature(0.1, needs=("sun",), bars=("no_demand",))
def size_ratio(draft: Draft) -> None:
    _constrain(draft, "ratio", {"electrolyzer.size": 1, "sun.size": -draft.one_of(0.4, 0.7, 1.2)}, max="0 MW")


@feature(0.15, needs=("grid",))
def grid_quota(draft: Draft) -> None:
    per, hours = draft.one_of(("step", 1), ("day", 24), ("week", 168), ("month", 730))
    _constrain(draft, "quota", {"grid.buy": 1}, per=per, max=draft.scaled(hours * draft.dice.uniform(0.3, 0.7), "MWh"))


@feature(0.15, needs=("grid", "customer"), bars=LIMITS)
def full_load_hours(draft: Draft) -> None:
    terms = {"electrolyzer.input": 1, "electrolyzer.size": f"-{draft.one_of(5000, 6500)} h"}
    _constrain(draft, "full-load hours", terms, per="year", min="0 MWh")
