"""How the plant is paid for."""

from experiments.benchmark.generator.draft import Draft, Keys, feature


@feature(0.2)
def construction(draft: Draft) -> None:
    draft.scenario["finance"]["construction"] = draft.one_of(["40 %", "60 %"], ["15 %", "50 %", "35 %"])


@feature(0.15)
def grant(draft: Draft) -> None:
    """Towards the electrolyzer's own cost. A plant that is small enough cannot spend all of it."""
    per_kw = float(draft.parts["electrolyzer"]["capex"].split()[0])
    draft.scenario["finance"]["grant"] = draft.scaled(per_kw * draft.dice.uniform(0.1, 0.6), "kEUR")


def _fix_price(draft: Draft, part: Keys) -> None:
    draft.scenario["finance"].setdefault("inflation", draft.between(2, 4, "%"))
    part["indexed"] = False


@feature(0.5, needs=("ppa",))
def fixed_power_price(draft: Draft) -> None:
    _fix_price(draft, next(part for part in draft.parts.values() if part["type"] == "ppa"))


@feature(0.3, needs=("offtaker",))
def fixed_hydrogen_price(draft: Draft) -> None:
    _fix_price(draft, draft.parts["offtaker"])


@feature(0.5, needs=("merchant",))
def npv(draft: Draft) -> None:
    objective = draft.scenario["objective"]
    del objective["minimize"]
    objective["maximize"] = "npv"
    draft.scenario["finance"] |= {
        "tax": {"rate": draft.between(15, 30, "%"), "depreciation": "10 year", "losses": "refunded"},
        "debt": {"share": draft.between(40, 70, "%"), "interest": draft.between(4, 7, "%"), "term": "15 year"},
    }


@feature(0.5, needs=("npv",))
def subsidy(draft: Draft) -> None:
    draft.scenario["finance"]["subsidy"] = {"amount": draft.between(1, 3, "EUR/kg"), "duration": "10 year"}
