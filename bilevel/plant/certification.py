"""Which rules of certification a plant's model holds: only those that a limit, a buyer or the goal depends on."""

from typing import NamedTuple

from bilevel.components.part import Part
from bilevel.components.reader import Reader
from bilevel.errors import InputError
from bilevel.plant.certified_share import CertifiedShare
from bilevel.plant.goal import CREDIT, Goal
from bilevel.plant.limits import limit_price
from bilevel.plant.mass_balance import MassBalance
from bilevel.plant.scheme import Scheme
from bilevel.plant.tax_credit import TaxCredit


class Claims(NamedTuple):
    certified: CertifiedShare | None
    mass_balance: MassBalance | None
    credit: TaxCredit | None


def read_scheme(parts: list[Part], read: Reader, *, is_dated: bool) -> Scheme | None:
    """Some years of a life may have no electrolyzer in service, and so nothing to certify."""
    spec = read.scenario.certification
    is_idle = is_dated and not any(part.makes_hydrogen for part in parts)
    return Scheme(spec, parts, read) if spec and not is_idle else None


def read_claims(scheme: Scheme | None, parts: list[Part], goal: Goal, read: Reader, *, is_dated: bool) -> Claims:
    certified = mass_balance = credit = None
    price, has_buyers = limit_price(parts), any(part.requirement for part in parts)
    if scheme and (scheme.spec.min_share or has_buyers) and not scheme.is_all_own:
        certified = CertifiedShare(scheme, price, read.year)
    if has_buyers:
        mass_balance = MassBalance(scheme, parts, certified.renewable if certified else None, read)
        if mass_balance.cut_off and not is_dated:
            raise InputError(
                f"{read.scenario.source}: components.{next(iter(mass_balance.cut_off))}: requires certified hydrogen, "
                "but no electrolyzer leads to it"
            )
    if scheme and (weight := goal.weight(CREDIT, "")):
        credit = TaxCredit(scheme, weight, price, read.year)
    return Claims(certified, mass_balance, credit)
