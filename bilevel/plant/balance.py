"""One carrier's balance, and what else holds between the parts on it."""

from typing import Any

from bilevel.components.part import Part, Port
from bilevel.modelling.choices import PerStep
from bilevel.modelling.horizon import Block
from bilevel.modelling.stocks import Flow
from bilevel.plant.places import generation

Ports = list[tuple[Part, Port]]


def add_balance(block: Block, carrier: str, parts: list[Part], *, is_tempting: bool) -> None:
    """On a carrier that `is_tempting`, a relaxation would gain by wasting it, or by buying and selling at once."""
    ports = [(part, port) for part in parts for port in part.ports if port.carrier == carrier]
    block.require_at_a_price(carrier, lambda t: _total(block, ports, t) == 0)
    buys, sells, supplies, uses = (
        [(part, port) for part, port in ports if (port.role == "trade", port.coefficient > 0) == kind]
        for kind in ((True, True), (True, False), (False, True), (False, False))
    )
    if apart := [(part, port) for part, port in sells if part.terms["sell"].is_metered_apart]:
        generated = [(part, port) for part, port in supplies if port.role != "store"]
        for flows in generation(parts, carrier):
            _sell_only_generated(block, carrier, flows, apart)
    if buys and (netted := [pair for pair in sells if pair not in apart]):
        groups = [[block.flow_of(part.name, port.column) for part, port in side] for side in (buys, netted)]
        peaks = [_most(block, uses + generated if apart else uses, buys), _most(block, supplies, netted)]
        block.exclusive(f"buy or sell {carrier}", groups, peaks, binding=is_tempting)
        if is_tempting:
            # True of every schedule that never buys and sells at once, and it keeps the relaxation bounded.
            block.require(f"sell only own {carrier}", lambda t: _total(block, supplies + sells, t) >= 0)


def _sell_only_generated(block: Block, carrier: str, generated: list[Flow], sales: Ports) -> None:
    def left(t: int) -> Any:
        made = sum(factor * block.flow_of(part, column)[t] for part, column, factor in generated)
        return made + _total(block, sales, t)

    block.require(f"sell only generated {carrier}", lambda t: left(t) >= 0)


def _total(block: Block, ports: Ports, t: int) -> Any:
    return sum(port.coefficient * block.horizon.flows[part.name, port.column][t] for part, port in ports)


def _most(block: Block, ports: Ports, markets: Ports) -> PerStep:
    """That `markets` can trade with these ports."""
    slack = 1 / min(abs(port.coefficient) for _, port in markets)
    peaks = [(abs(port.coefficient), block.horizon.capacities[part.name, port.column][0]) for part, port in ports]
    return lambda t: slack * sum(factor * peak(t) for factor, peak in peaks)
