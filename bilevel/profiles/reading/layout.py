"""What is known about a table beyond its cells."""

from dataclasses import dataclass, field

from bilevel.profiles.reading.header_units import money_in, unit_in_header
from bilevel.profiles.spec import PvSystem, Site


@dataclass(frozen=True)
class Layout:
    """What a file's header states, or its publisher means without saying so."""

    name: str
    zone: str | None = None
    zone_is_certain: bool = True
    """If not, the scenario's `timezone` replaces it; if so, another zone is a conflict."""
    units: dict[str, str] = field(default_factory=dict)
    legend: dict[str, str] = field(default_factory=dict)
    """The line above the table that explains a column, by its header."""
    title_unit: str | None = None
    """The one unit or currency that the lines above the table give to no column in particular."""
    main_column: str | None = None
    peak_kw: float | None = None
    """The rated power behind the columns of power."""
    peak_is_certain: bool = True
    """If not, the scenario's `peak_power` replaces it."""
    site: Site | None = None
    plane: PvSystem | None = None
    """The plane on which the irradiance falls, if it is not horizontal."""
    is_weather: bool = False
    """Such a file may join months of different years, or leave out 29 February."""
    sun_minutes: float | None = None
    """How long after its time stamp an irradiance was observed; None for means over the step."""
    stamped_at_end: frozenset[str] = frozenset()
    """The columns whose values belong to the step that ends at their time stamp."""
    date_order: str | None = None
    decimal: str | None = None

    def unit_of(self, column: str) -> str | None:
        """With the one unit of money for any currency."""
        unit = self.units.get(column)
        return unit_in_header(f"[{unit}]") if unit and money_in(unit) else unit or unit_in_header(column)

    def money_text(self, column: str) -> str:
        """What names a column's currency: its header, or else the unit that the file or its publisher gives it."""
        return column if money_in(column) else self.units.get(column, "")
