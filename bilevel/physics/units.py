"""Quantities as users write them, converted to the model's units: MW, MWh, m3, t, h and money.

"EUR" stands for one unit of the scenario's currency, whichever that is.
"""

import math
import re
import threading
from functools import cache, lru_cache
from typing import Any

from bilevel.physics import currencies

HOURS_PER_YEAR = 8760.0
HYDROGEN_MWH_PER_KG = 0.03333  # lower heating value
HYDROGEN_KG_PER_NM3 = 0.08988  # at 0 degC and 1.01325 bar
REMEMBERED = 4096  # conversions: each run of a study reads the same quantities again

# A short list, not pint's default one: it loads in milliseconds, and "mW" or "ton" cannot pass for MW or t.
_DEFINITIONS = """
h = [time] = hour = hours = hr
min = h / 60 = minute = minutes
s = min / 60
day = 24 h = d = days
week = 7 day = weeks
year = 8760 h = y = a = yr = years
month = year / 12 = months
MWh = [energy]
Wh = 1e-6 MWh
kWh = 1e-3 MWh
GWh = 1e3 MWh
TWh = 1e6 MWh
MJ = MWh / 3600
kJ = 1e-3 MJ
GJ = 1e3 MJ
TJ = 1e6 MJ
MMBtu = 1055.05585262 MJ
Btu = 1e-6 MMBtu
therm = 0.1 MMBtu
MW = MWh / h = MWp
W = 1e-6 MW = Wp
kW = 1e-3 MW = kWp
GW = 1e3 MW
kg = [mass]
g = 1e-3 kg
t = 1e3 kg = tonne = tonnes
kt = 1e3 t
Mt = 1e6 t
m = [length]
km = 1e3 m
mile = 1609.344 m = mi = miles
m2 = m ** 2
ha = 1e4 m2 = hectare = hectares
km2 = km ** 2
acre = 4046.8564224 m2 = acres
m3 = m ** 3
L = 1e-3 m3 = l = litre = liter
Nm3 = [normal_volume]
EUR = [currency]
ct = 1e-2 EUR = cent
kEUR = 1e3 EUR
MEUR = 1e6 EUR
bar = [pressure]
MPa = 10 bar
kPa = 1e-2 bar
Pa = 1e-5 bar
K = [temperature]
degC = K; offset: 273.15
percent = 0.01
"""
_SPELLINGS = {
    name.lower(): name
    for name in ("W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh", "TWh", "kWp", "MWp", "EUR", "kg", "degC", "MMBtu")
}
_SYMBOLS = {"%": " percent", "²": "2", "³": "3", "^": "", "°C": "degC", " per ": "/"}
_QUANTITY = re.compile(r"([-+]?(?:\d[\d.,_' ]*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_PER_MANY = re.compile(r"(.*?) ?(?:/|per) ?\(?(10{1,6}|10{0,2}[, ]000) ?([A-Za-z]+)\)?")  # as in kg/100 km


# Units of two registries do not mix, so threads that start together must not each make their own.
_FIRST_USE = threading.Lock()


def _registry() -> Any:
    with _FIRST_USE:
        return _only_registry()


@cache
def _only_registry() -> Any:
    import pint

    return pint.UnitRegistry(_DEFINITIONS.strip().splitlines())


@cache
def _unit(text: str) -> Any:
    spelled = currencies.restated(text, "EUR")
    for symbol, name in _SYMBOLS.items():
        spelled = spelled.replace(symbol, name)
    spelled = re.sub(r"(?i)[ _]?(CO[2₂](eq|e)?|H[2₂])\b", "", spelled)
    spelled = re.sub(r"[A-Za-z]+", lambda m: m[0] if m[0][:2] == "mW" else _SPELLINGS.get(m[0].lower(), m[0]), spelled)
    try:
        if len(spelled) > 60 or not re.fullmatch(r"(?!.*\*\*)[A-Za-z123/*() ]*", spelled):
            raise ValueError(spelled)
        return _registry().parse_units(re.sub(r"^\s*/", "1/", spelled))
    except ImportError:
        raise
    except Exception:  # pint raises many unrelated types on malformed text
        raise ValueError(f"'{text}' is not a known unit; write one such as kW, MWh, kg/h or %") from None


def split(quantity: str | float) -> tuple[float, str]:
    """The number and the unit text of "1200 EUR/kW". Raises ValueError if either is not understood."""
    text = " ".join(str(quantity).replace("\N{MINUS SIGN}", "-").split())
    match = _QUANTITY.fullmatch(text)
    if isinstance(quantity, bool) or not match:
        raise ValueError(f"'{text}' is not a number with a unit, such as '150 MW'")
    digits = re.sub(r"[_' ](?=\d{3}(\D|$))", "", match[1].strip())
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise ValueError(f"the comma in '{text}' may mark thousands or decimals; use a point for decimals and no comma")
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        raise ValueError(f"cannot read the number in '{text}'; use a point for decimals and no other mark") from None
    if not math.isfinite(number):
        raise ValueError(f"'{text}' is not a finite number")
    refuse_a_trace(number)
    unit = match[2]
    if per := _PER_MANY.fullmatch(unit):
        number, unit = number / float(re.sub("[, ]", "", per[2])), f"{per[1]}/{per[3]}"
    _unit(unit)
    return number, unit


def refuse_a_trace(number: float) -> None:
    """No quantity is so small, and whatever is divided by it would overflow."""
    if 0 < abs(number) < 1e-30:
        raise ValueError(f"{number:.3g} is too near zero to calculate with; write 0, or check the number")


def counts_in(text: str, unit: str) -> bool:
    """Whether `text` is that very unit, however it is spelled."""
    return bool(_unit(text) == _unit(unit))


@cache
def written_kinds(text: str) -> frozenset[str]:
    """Which of "money", "power", "amount" and "time" a unit names. MW x h and MWh are equal, but not of one kind."""
    samples = {"EUR": "money", "MW": "power", "h": "time"} | dict.fromkeys(("MWh", "kg", "m3", "Nm3"), "amount")
    kinds = {_unit(sample).dimensionality: kind for sample, kind in samples.items()}
    named = (_registry().parse_units(name).dimensionality for name in _registry().Quantity(1, _unit(text))._units)
    return frozenset(kinds[dimension] for dimension in named if dimension in kinds)


def _only_cancels(unit: str, target: str) -> bool:
    """A price per MWh has the dimension of one per kW and year, but nobody means one by the other."""
    given, wanted = written_kinds(unit), written_kinds(target)
    return {given - {"money"}, wanted - {"money"}} == {frozenset({"power", "time"}), frozenset({"amount"})}


def convert(value: Any, unit: str, target: str, *, hydrogen: bool | float = False) -> Any:
    """A number or array in `unit`, expressed in `target`. With `hydrogen`, kg and Nm3 may stand for MWh and back.

    A kg is then its heating value, or so many MWh as `hydrogen` says.
    """
    registry = _registry()
    source, wanted = _unit(unit), _unit(target)
    if _only_cancels(unit, target):
        raise ValueError(f"'{unit}' is not a unit like {target}")
    if source.dimensionality == wanted.dimensionality:
        return registry.Quantity(value, source).to(wanted).magnitude
    if hydrogen:
        per_kg = registry.Quantity(HYDROGEN_MWH_PER_KG if hydrogen is True else hydrogen, "MWh/kg")
        density = registry.Quantity(HYDROGEN_KG_PER_NM3, "kg/Nm3")
        for bridge in (way**sign for way in (per_kg, density, per_kg * density) for sign in (1, -1)):
            if (source * bridge.units).dimensionality == wanted.dimensionality:
                return (registry.Quantity(value, source) * bridge).to(wanted).magnitude
    have = f"'{unit}' is not" if unit else "it needs"
    raise ValueError(f"{have} a unit like {target}" if target else f"'{unit}' does not fit; write a share, as 5 %")


def magnitude(quantity: str | float, target: str, *, hydrogen: bool | float = False) -> float:
    """The number that `quantity` amounts to in `target`."""
    return _magnitude(*split(quantity), target, hydrogen)


@lru_cache(REMEMBERED, typed=True)
def _magnitude(number: float, unit: str, target: str, hydrogen: bool | float) -> float:
    value = convert(number + 0.0, unit, target, hydrogen=hydrogen)  # -0.0 would share the entry of 0.0
    return float(f"{value:.15g}")  # drops conversion noise, so 200000 kW is exactly 200 MW


@lru_cache(REMEMBERED, typed=True)
def fits(unit: str, target: str, *, hydrogen: bool | float = False) -> bool:
    try:
        convert(1.0, unit, target, hydrogen=hydrogen)
    except ValueError:
        return False
    return True


@lru_cache(REMEMBERED)
def product_in(factors: tuple[str, ...], target: str) -> float | None:
    """How many of `target` the product of some units makes, or None if it is of another kind."""
    product = _unit("")
    for factor in factors:
        product = product * _unit(factor)
    if product.dimensionality != _unit(target).dimensionality:
        return None
    return float(f"{_registry().Quantity(1.0, product).to(_unit(target)).magnitude:.15g}")


def as_energy_price(text: str) -> str:
    """A reserve's EUR/MW/h as the EUR/MWh that it equals, and that many publishers write. Other text stays as it is."""
    return re.sub(r"(?i)(?:/| per ) ?\(?([kMG]W) ?(?:/|\*| per | ) ?(?:h|hour)\)?$", r"/\1h", text)


def is_yearly(unit: str) -> bool:
    """Whether it is written as an amount a year."""
    _, slash, below = unit.replace(" per ", "/").rpartition("/")
    return bool(slash) and counts_in(below.strip("() "), "year")


def is_hydrogen(carrier: str) -> bool:
    """Carriers named hydrogen, hydrogen_300bar, h2 and so on may be measured in kg."""
    return re.match(r"(?i)(hydrogen|h2)($|[^a-z])", carrier) is not None


def carrier_units(carrier: str) -> tuple[str, str]:
    """The model's units for a carrier's flows and amounts, unless the scenario says how it is measured."""
    return ("m3/h", "m3") if re.match(r"(?i)water($|[^a-z])", carrier) else ("MW", "MWh")
