"""The places of a plant: the carriers that its links join."""

from bilevel.components.part import Part
from bilevel.modelling.stocks import Flow


def upstream(parts: list[Part], carrier: str) -> dict[str, float]:
    """The carrier, and each from which links lead to it, with the share that arrives by the best way."""
    routes, shares = [route for part in parts if part.ends for route in part.routes], {carrier: 1.0}
    for _ in routes:  # no way is longer
        for feed, product, share in routes:
            if product.carrier in shares:
                shares[feed.carrier] = max(shares.get(feed.carrier, 0.0), share * shares[product.carrier])
    return shares


def generation(parts: list[Part], carrier: str) -> list[list[Flow]]:
    """Sums of flows, the least of which is what the plant generates of a carrier in a step.

    The first has all that neither a market nor a store supplies. A link may bring what was bought or stored elsewhere,
    so a second then has only what is generated here and at the places upstream, less what those have sold as such.
    """
    shares = upstream(parts, carrier)
    ports = [(part, port) for part in parts for port in part.ports if port.carrier in shares]
    supplies = [(part, port) for part, port in ports if port.coefficient > 0 and port.role not in ("trade", "store")]
    here = [Flow(part.name, port.column, port.coefficient) for part, port in supplies if port.carrier == carrier]
    if len(shares) == 1:
        return [here]
    anywhere = [(part, port) for part, port in supplies if not part.ends]
    anywhere += [
        (part, port)
        for part, port in ports
        if port.carrier != carrier and port.role == "trade" and part.terms[port.column].is_metered_apart
    ]
    return [here, [Flow(part.name, port.column, shares[port.carrier] * port.coefficient) for part, port in anywhere]]
