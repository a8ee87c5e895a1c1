"""The rules of certification that are in force for a plant, in numbers.

The defaults are those of Delegated Regulations (EU) 2023/1184 and 2023/1185, and of 26 CFR 1.45V.
"""

import numpy as np

from bilevel.components.part import Part, Port
from bilevel.components.reader import Reader
from bilevel.errors import suggest
from bilevel.modelling.stocks import Flow
from bilevel.physics.units import HOURS_PER_YEAR
from bilevel.plant.origin import Origin
from bilevel.scenario.certification import Certification

HOURLY_FROM = 2030  # 2023/1184, Art. 6, where matching is monthly until then; 26 CFR 1.45V-4(a)(2)
LOW_PRICE, ETS_FACTOR = "20 EUR/MWh", 0.36  # 2023/1184, Art. 6: at or below the one, or below the other
ZONE_THRESHOLD = 0.9  # 2023/1184, Art. 4(1)
MAX_CO2 = "28.2 g/MJ"  # 70 % below the comparator of 94 g/MJ (2023/1185, Annex, A.2)
# 26 CFR 1.45V-1(a)(2) and (3), for a plant that meets the rules on wages.
TIERS = (("0.45 kg/kg", "3 USD/kg"), ("1.5 kg/kg", "1 USD/kg"), ("2.5 kg/kg", "0.75 USD/kg"), ("4 kg/kg", "0.6 USD/kg"))
CREDIT_YEARS = 10
BEGIN_BEFORE = 2028  # construction must (26 U.S.C. 45V(c)(3), as amended in 2025)


def years_of_credit(spec: Certification | None) -> range:
    """Those of operation, counted from 1, in which a credit is paid."""
    if not spec or spec.scheme != "45v" or (spec.construction_begins or 0) >= (spec.begin_before or BEGIN_BEFORE):
        return range(0)
    return range(1, (spec.credit_years or CREDIT_YEARS) + 1)


class Scheme:
    """Emissions are in t per MWh, of power or of hydrogen, and credits per MWh of hydrogen."""

    def __init__(self, spec: Certification, parts: list[Part], read: Reader) -> None:
        self.spec, self.timeline, self.name = spec, read.timeline, spec.scheme
        self.makers = [part for part in parts if part.makes_hydrogen]
        self.has_buyers = any(part.requirement for part in parts)
        feeds = {port.carrier for part in self.makers for port in part.ports if port.role == "input"}
        if not feeds:
            raise read.error("scheme", "needs hydrogen that is made by converters")
        if len(feeds) > 1:
            makers = ", ".join(f"'{part.name}'" for part in self.makers)
            raise read.error(
                "scheme",
                f"needs hydrogen that is made by converters, all from one carrier, but {makers} run on "
                f"{' and '.join(sorted(feeds))}. Certify a plant for each of those, or use objective.min_matching, "
                "which covers several",
            )
        self.carrier = feeds.pop()
        self.origin = Origin(parts, self.carrier)
        ports, self.is_all_own = self.origin.ports, self.origin.is_all_own
        self.grids = [part for part, port in ports if port.role == "trade" and port.coefficient > 0]
        self.used = [Flow(part.name, part.running, 1.0) for part in self.makers]
        products = ((part, port) for part in self.makers for port in part.ports if port.role == "product")
        self.hydrogen = [Flow(part.name, port.column, 1.0) for part, port in products]
        self.uses = self._uses(ports, parts, read)

        age, self._first_year = read.span.start, read.scenario.finance.first_year
        self.year, self.hourly_from = self._first_year and self._first_year + age - 1, spec.hourly_from or HOURLY_FROM
        self.period = self.matching_at(age)
        charged = (
            part for part, port in ports if port.column == "charge" and self.origin.gets_own_output(port.carrier)
        )
        stores = (part for part in charged if part.passage)
        self.stores = [] if self.timeline.period else list(stores)
        self.grid_co2 = self._grid_co2(read)
        if spec.scheme == "45v":  # whatever its hour, unmatched power has the yearly mean (26 CFR 1.45V-4(a)(2))
            self.grid_co2 = np.full(self.timeline.steps, self.timeline.mean(self.grid_co2))
        self.is_low_price = self._low_price_steps(read)
        is_green_zone = (spec.zone_share or 0) > (
            ZONE_THRESHOLD if spec.zone_threshold is None else spec.zone_threshold
        )
        self.zone_share = (spec.zone_share or 0.0) * is_green_zone
        self.tiers = self._tiers(read) if spec.scheme == "45v" else []
        self.is_paid = age in years_of_credit(spec)
        threshold = read.per("max_co2", spec.max_co2 or MAX_CO2, "t", "MWh", "hydrogen")
        self.threshold = self.tiers[-1][0] if self.tiers else threshold

    def matching_at(self, age: int) -> str:
        """The period within which power is matched in a year of operation, counted from 1."""
        if self._first_year is None or self._first_year + age - 1 >= self.hourly_from:
            return "hourly"
        return "monthly" if self.name == "rfnbo" else "yearly"

    @property
    def zone_hours(self) -> float:
        """A year's at full load, for which grid power counts as renewable (2023/1184, Art. 4(1))."""
        return self.zone_share * HOURS_PER_YEAR

    def arriving(self, part: Part) -> float:
        """The share of a store's or a grid's power that gets to the electrolyzers."""
        return self.origin.reach[part.ports[0].carrier]

    def _uses(self, ports: list[tuple[Part, Port]], parts: list[Part], read: Reader) -> list[Flow]:
        """The makers' own, and those of the auxiliaries."""
        named, names = self.spec.auxiliaries, [*read.scenario.components, *(part.name for part in parts)]
        for name in set(named or ()) - set(names):
            raise read.error("auxiliaries", f"there is no component '{name}'. {suggest(name, names)}")
        return [
            Flow(part.name, port.column, self.origin.reach[port.carrier])
            for part, port in ports
            if port.coefficient < 0
            and port.role not in ("trade", "store", "activation")
            and (part in self.makers or (not self.origin.exports(part) if named is None else part.name in named))
        ]

    def _grid_co2(self, read: Reader) -> np.ndarray:
        if self.spec.grid_co2 is not None or self.is_all_own:
            arriving = min(map(self.arriving, self.grids), default=1.0)
            return read.optional("grid_co2", self.spec.grid_co2, "t", self.carrier) / arriving
        rates = [
            rate.per_unit / self.arriving(grid)
            for grid in self.grids
            for rate in grid.rates
            if rate[:2] == ("buy", "co2")
        ]
        if not rates:
            raise read.error("grid_co2", "the emissions of power that is not matched are needed, such as 50 g/MJ")
        return np.max(rates, axis=0)

    def _low_price_steps(self, read: Reader) -> np.ndarray:
        spec = self.spec
        if spec.day_ahead_price is None:
            return np.zeros(self.timeline.steps, bool)
        if spec.low_price is None and read.money.code != "EUR":
            raise read.error(
                "low_price", f"the rules' own is in EUR, and finance.currency is {read.money.code}; give it"
            )
        hours = self.timeline.groups("hourly")
        price = read.optional("day_ahead_price", spec.day_ahead_price, "EUR", self.carrier)
        price = (np.bincount(hours, price) / np.bincount(hours))[hours]
        is_low = price <= read.number("low_price", spec.low_price or LOW_PRICE, "EUR/MWh", signed=True) + 1e-9
        factor = ETS_FACTOR if spec.ets_factor is None else spec.ets_factor
        return is_low | (price < factor * read.number("ets_price", spec.ets_price, "EUR/t") - 1e-9) * bool(
            spec.ets_price
        )

    def _tiers(self, read: Reader) -> list[tuple[float, float]]:
        if self.spec.tiers is None and read.money.code != "USD":
            raise read.error(
                "scheme",
                f"45v pays in USD, but finance.currency is {read.money.code}. There are no exchange rates: set "
                "finance.currency to USD, or give 'tiers' in your own",
            )
        given = [(tier.below, tier.credit) for tier in self.spec.tiers or ()] or TIERS
        return sorted(
            (
                read.per("tiers.below", below, "t", "MWh", "hydrogen"),
                read.per("tiers.credit", pay, "EUR", "MWh", "hydrogen"),
            )
            for below, pay in given
        )

    def credit(self, emissions: np.ndarray) -> np.ndarray:
        """For each of these `emissions`. Only the last tier includes its own limit (26 CFR 1.45V-1(a)(3))."""
        limits, credits = np.array(self.tiers).T
        limits = limits * (1 - 1e-9)
        limits[-1] *= 1 + 2e-9
        return np.append(credits, 0.0)[np.searchsorted(limits, emissions, side="right")]
