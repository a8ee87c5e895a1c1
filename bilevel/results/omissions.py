"""What a scenario leaves out, or its time step hides, so that a result looks better than the plant is."""

from collections.abc import Iterator

from bilevel.modelling.sizes import Dimension
from bilevel.modelling.stocks import Peak
from bilevel.plant import Part, Plant
from bilevel.results.schedule import Schedule, by_year


def warnings_about_inputs(plant: Plant) -> list[str]:
    """They need no schedule, so `check` gives them too."""
    own = dict.fromkeys(doubt for part in plant.as_written for doubt in part.doubts())
    return [*own, *_free_sizes(plant), *_averaged_peaks(plant)]


def _free_sizes(plant: Plant) -> Iterator[str]:
    """A fixed size without a cost is equipment that stands already."""
    for part in plant.as_written:
        for size in (size for size in part.dimensions if not (size.is_fixed or _has_a_cost(size))):
            key = "price" if part.type == "ppa" else "capex" if size.key == part.name else "power_capex"
            yield (
                f"The size of '{size.key}' is to be chosen, but costs nothing. Any size that suffices may then come "
                f"out, and the costs leave it out. Give components.{part.name}.{key}, or fix the size."
            )


def _has_a_cost(size: Dimension) -> bool:
    in_proportion = [amount for (metric, _), amount in size.yearly.items() if metric == "cost"]
    return any((*in_proportion, *size.concave.values(), *size.installation.values()))


def _averaged_peaks(plant: Plant) -> Iterator[str]:
    """A peak charge is on the highest step, and a connection must carry it."""
    markets = [part for part in plant.as_written if "buy" in part.terms]
    charged = [part.name for part in markets if any(isinstance(stock, Peak) for stock in part.stocks)]
    limited = [part.name for part in markets if part.dimensions or part.terms["buy"].limit is not None]
    roles = plant.scenario.profile_roles() if plant.profiles.averaged else {}
    for name, (minutes, own_peak, peak) in plant.profiles.averaged.items():
        if charged and roles.get(name) in ("demand", "capacity_factor"):
            effect = f"The peak charge of '{charged[0]}' may be too low"
        elif limited and roles.get(name) == "demand":
            effect = f"The connection of '{limited[0]}' may be too small"
        else:
            continue
        unit = plant.profiles.units[name]
        lowered = f", which lowers its peak from {own_peak:.4g} to {peak:.4g} {unit}".rstrip() * (peak < own_peak)
        yield (
            f"profiles.{name}: its values for {minutes:g} min are averaged to steps of {60 * plant.timeline.dt:g} min"
            f"{lowered}. {effect}. Set time.step to the time over which the peak is metered, such as 15 min."
        )


def supplies_without_co2(plant: Plant, schedule: Schedule) -> list[str]:
    """The markets that something is bought from, whose emissions are not given. Water is left out."""
    found = (
        part.name
        for one, own in by_year(plant, schedule)
        for part in one.as_written
        if _lacks_co2(part) and own[part.name]["buy"].any()
    )
    return list(dict.fromkeys(found))


def _lacks_co2(part: Part) -> bool:
    if "buy" not in part.terms or part.units_of(part.ports[0].carrier)[1] == "m3":
        return False
    return not any(rate[:2] == ("buy", "co2") for rate in part.rates)


def remark_on_co2(supplies: list[str]) -> str:
    names = ", ".join(f"'{name}'" for name in supplies)
    return (
        f"The CO2 of what is bought from {names} is not given, and so is in no total. Give it as in "
        f"components.{supplies[0]}.buy.co2, with 0 for a supply that emits none."
    )
