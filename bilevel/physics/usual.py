"""What real costs, prices and efficiencies come to, and the unit that was likely meant by one that is far from them.

A slip of units is mostly a factor of 1000. So each range is wide enough for any plant that one might study, and still
so narrow that a typical figure leaves it by that factor. The ranges are estimates, and no result depends on them.
"""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from bilevel.physics import currencies, units


@dataclass(frozen=True)
class Usual:
    low: float
    typical: float
    high: float
    unit: str

    def __contains__(self, number: float) -> bool:
        return self.low * (1 - 1e-9) <= abs(number) <= self.high * (1 + 1e-9)  # a conversion rounds

    def is_near(self, number: float) -> bool:
        return self.low / 10 <= abs(number) <= self.high * 10

    def times(self, low: float, typical: float, high: float) -> "Usual":
        return Usual(self.low * low, self.typical * typical, self.high * high, self.unit)

    def in_words(self) -> str:
        if math.isinf(self.high):
            return f"from {rounded(self.low)} {self.unit}"
        return f"{rounded(self.low)} to {rounded(self.high)} {self.unit}"


# By the model's unit, and then by what it is of, where that matters.
Ranges = dict[tuple[str, str], Usual]

_INVESTMENTS: Ranges = {
    ("EUR/MW", ""): Usual(5, 1000, 1e5, "EUR/kW"),
    ("EUR/MW/km", ""): Usual(5, 500, 2e5, "EUR/MW/km"),
    ("EUR/MWh", "electricity"): Usual(2, 250, 1e4, "EUR/kWh"),
    ("EUR/MWh", "hydrogen"): Usual(1, 400, 5000, "EUR/kg"),  # from a salt cavern to a station's cascade
    ("EUR/MWh", ""): Usual(0.005, 20, 5000, "EUR/kWh"),
    ("EUR/t/h", ""): Usual(5000, 3e6, 2e8, "EUR/(t/h)"),
    ("EUR/t", ""): Usual(2, 1000, 1e5, "EUR/t"),
    ("EUR/m3/h", ""): Usual(50, 2e4, 1e6, "EUR/(m3/h)"),
    ("EUR/m3", ""): Usual(1, 200, 2e4, "EUR/m3"),
    ("EUR/Nm3/h", ""): Usual(5, 2000, 1e5, "EUR/(Nm3/h)"),
    ("EUR/Nm3", ""): Usual(0.02, 10, 1000, "EUR/Nm3"),
}
_PRICES: Ranges = {
    ("EUR/MWh", "hydrogen"): Usual(0.4, 5, 100, "EUR/kg"),
    ("EUR/MWh", ""): Usual(0.5, 80, 3000, "EUR/MWh"),
    ("EUR/t", ""): Usual(1, 300, 2e4, "EUR/t"),
    ("EUR/m3", "water"): Usual(0.01, 2, 200, "EUR/m3"),
    ("EUR/m3", ""): Usual(0.01, 50, 1e4, "EUR/m3"),  # a gas, or a liquid fuel
    ("EUR/Nm3", ""): Usual(0.002, 0.3, 30, "EUR/Nm3"),
}
_UPKEEP = {
    (f"{unit}/year", of): replace(one.times(0.01, 0.02, 0.05), unit=f"{one.unit}/year")
    for (unit, of), one in _INVESTMENTS.items()
}
RANGES: dict[str, Ranges] = {
    "investment": _INVESTMENTS,
    "upkeep": _UPKEEP | {("", ""): Usual(0.1, 2, 50, "%")},
    "cost of installation": {("EUR", ""): Usual(20, 1e6, 5e10, "EUR")},  # from a household's unit to a cavern
    "price": _PRICES,
    "charge": {key: one.times(0.05, 0.05, 0.3) for key, one in _PRICES.items()},
    "penalty": {key: one.times(1, 10, math.inf) for key, one in _PRICES.items()},  # it may be prohibitive on purpose
    "reserve price": {("EUR/MWh", ""): Usual(0.05, 15, 2000, "EUR/MWh")},
    "peak charge": {("EUR/MW/year", ""): Usual(0.5, 50, 2000, "EUR/kW/year")},
    "cost of a start": {("EUR/MW", ""): Usual(0.5, 50, 5000, "EUR/MW")},
    "CO2 price": {("EUR/t", ""): Usual(1, 80, 5000, "EUR/t")},
    "CO2 factor": {("t/MWh", ""): Usual(1, 300, 3000, "g/kWh")},
    "efficiency": {("", ""): Usual(2, 90, 1500, "%")},
    "life": {("year", ""): Usual(0.1, 20, 1000, "year")},
    "yield": {
        ("MWh/MWh", "hydrogen"): Usual(8, 62, 100, "%"),
        ("MWh/MWh", ""): Usual(1, 60, 1500, "%"),
        ("t/MWh", ""): Usual(0.002, 0.3, 100, "t/MWh"),
        ("MWh/t", ""): Usual(0.05, 5, 100, "MWh/t"),
        ("m3/MWh", "water"): Usual(0.01, 100, 2e4, "m3/MWh"),
    },
    "consumption": {
        ("MWh/MWh", ""): Usual(0.02, 5, 1500, "%"),
        ("t/MWh", ""): Usual(1e-5, 0.3, 20, "t/MWh"),
        ("MWh/t", ""): Usual(0.002, 0.5, 100, "MWh/t"),
        ("m3/MWh", "water"): Usual(0.005, 0.3, 30, "L/kWh"),
    },
}

# Roughly how many of each currency a euro buys. These convert nothing: they only move the ranges.
_ORDERS_OF_MAGNITUDE = {
    0.3: "BHD KWD OMR",
    3: "AED AWG ANG BAM BBD BGN BRL BYN BZD FJD GEL ILS LYD MYR PEN PGK PLN QAR RON SAR TMT TND TOP WST XCD XCG",
    10: "BOB BWP CNY DKK ERN GHS GTQ HKD HRK MAD MOP MVR NOK SBD SCR SEK SVC TJS TTD",
    30: "CUP CZK EGP HNL LSL MDL MRU MUR MXN NAD NIO SLE SRD STN SZL THB TRY TWD UAH UYU ZAR ZMW ZWG",
    100: "AFN ALL BDT BTN CVE DOP DZD ETB GMD HTG INR ISK JMD JPY KES KGS MKD MZN NPR PHP RSD RUB VUV XPF",
    300: "AMD DJF GYD HUF KMF KZT LKR LRD PKR VED VES YER",
    1000: "AOA ARS CLP CRC IQD KPW KRW NGN RWF SDG SOS SYP XAF XOF",
    3000: "BIF CDF COP KHR MGA MMK MNT MWK SSP TZS UGX",
    10_000: "GNF IDR PYG UZS",
    30_000: "LAK VND",
    100_000: "IRR LBP",
}
_PER_EURO = {code: count for count, codes in _ORDERS_OF_MAGNITUDE.items() for code in codes.split()}

# A word of a unit is mistaken for another of its group. Of two that fit equally well, the earlier is the likelier.
_MISTAKEN = (
    ("kWh", "MWh", "kg", "t", "Nm3", "m3", "L", "g", "GJ", "MJ", "MMBtu", "Wh", "GWh"),
    ("kW", "MW", "W", "GW"),
    ("year", "month", "day", "h"),
    ("km", "m"),
    ("MEUR", "EUR", "ct", "kEUR"),
)
_RARE = ("Nm3", "GJ", "MJ", "MMBtu", "Wh", "GWh", "GW", "ct", "kEUR", "month", "day")
_RARITY = 1.5  # in powers of ten: so much nearer to the typical figure must a rare unit come, to be named first
_NEARLY_AS_LIKELY = 0.5  # in powers of ten from the typical figure: a second unit within this of the best is named too


def usual(kind: str, unit: str, carrier: str = "", currency: str = "EUR") -> Usual | None:
    """The range of a kind of figure that the model holds in `unit`, if one is known."""
    ranges, unit = RANGES[kind], units.as_energy_price(re.sub("[()]", "", unit))
    found = ranges.get((unit, _family(carrier))) or ranges.get((unit, ""))
    if found is None or "EUR" not in unit:
        return found
    if count := _PER_EURO.get(currency):
        found = found.times(count, count, count)
    return replace(found, unit=currencies.restated(found.unit, currency))


def _family(carrier: str) -> str:
    if units.is_hydrogen(carrier):
        return "hydrogen"
    if re.match(r"(?i)electr|(power|ac|dc)($|[^a-z])", carrier):
        return "electricity"
    return "water" if "water" in carrier.lower() else ""


def likely_units(unit: str, wanted: Usual, measure: Callable[[str], float], currency: str = "EUR") -> list[str]:
    """One or two units that differ from `unit` in one word, and bring a figure into its range.

    `measure` gives the figure, in the unit of the range, if its number were in some unit. It raises ValueError for a
    unit that does not fit.
    """
    distances = {}
    for other in _near(unit, currency):
        with suppress(ValueError):
            if (number := measure(other)) in wanted:
                distances[other] = round(abs(math.log10(abs(number) / wanted.typical)), 6)
                distances[other] += _RARITY if is_rare(unit, other) else 0.0
    ranked = sorted(distances, key=lambda other: distances[other])
    return [other for other in ranked[:2] if distances[other] <= distances[ranked[0]] + _NEARLY_AS_LIKELY]


def _near(unit: str, currency: str) -> Iterator[str]:
    if unit == "%":
        yield ""
    for word in re.finditer(r"[A-Za-z€$£¥]+3?", unit):
        for group in _MISTAKEN:
            if any(_is_spelled(word[0], name) for name in group):
                others = (currencies.restated(name, currency) for name in group)
                yield from (unit[: word.start()] + other + unit[word.end() :] for other in others)


def _is_spelled(word: str, name: str) -> bool:
    try:
        return units.counts_in(word, name)
    except ValueError:  # a word such as "per" or "CO2"
        return False


def is_rare(unit: str, other: str) -> bool:
    """Few mean a rare unit and write a common one, however typical a figure that would give."""
    (word,) = set(re.findall(r"\w+", other)) - set(re.findall(r"\w+", unit)) or {""}
    return currencies.restated(word, "EUR") in _RARE or other.endswith("/g")


def rounded(number: float) -> str:
    """To three digits, and with no exponent where one can do without."""
    short = float(f"{number:.3g}")
    return f"{short:,.0f}" if 1000 <= abs(short) < 1e15 else f"{short:g}"
