"""The currency and the product that a saved run or study is stated in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from bilevel.physics.units import is_hydrogen
from bilevel.results.headings import PRODUCT_HEADINGS


@dataclass(frozen=True)
class Basis:
    currency: str = "EUR"
    product: str = "hydrogen"
    unit: str = "kg"

    @classmethod
    def of(cls, summary: Mapping[str, Any]) -> Self:
        """A summary that names neither is in euros and kg of hydrogen."""
        product = summary.get("product") or {"name": cls.product, "unit": cls.unit}
        return cls(summary.get("currency", cls.currency), product["name"], product["unit"])

    @property
    def is_hydrogen(self) -> bool:
        return is_hydrogen(self.product)

    @property
    def cost_name(self) -> str:
        """Within a sentence."""
        return "LCOH" if self.is_hydrogen else "levelized cost"

    @property
    def cost_label(self) -> str:
        return "LCOH" if self.is_hydrogen else "Levelized cost"

    @property
    def per_unit(self) -> str:
        return f"{self.currency}/{self.unit}"

    def heading(self, hydrogens: str) -> str:
        """What a table calls the column that has this name in a hydrogen plant."""
        return hydrogens if self.is_hydrogen else PRODUCT_HEADINGS.get(hydrogens, hydrogens)

    @property
    def figures(self) -> dict[str, tuple[str, str]]:
        """The label and the unit of a table's costs and emissions, by heading."""
        return {
            self.heading("lcoh"): (self.cost_label, self.per_unit),
            "annual_cost": ("Net cost", f"{self.currency}/year"),
            self.heading("co2_kg_per_kg"): ("CO₂", f"kg/{self.unit}"),
            "co2_t_per_year": ("CO₂", "t/year"),
        }


def completed(summary: Mapping[str, Any]) -> dict[str, Any]:
    """A run's summary with the keys that an earlier release did not write."""
    made = summary.get("hydrogen_made_kg_per_year", 0.0)
    return {
        "product": {"name": "hydrogen", "unit": "kg", "delivered": summary["hydrogen_kg_per_year"], "made": made},
        "levelized_cost": summary["lcoh"],
        "cost_per_unit_made": summary.get("cost_per_kg_made"),
        "co2_kg_per_unit": summary["co2_kg_per_kg"],
        "co2_not_given": [],
        "contracts": {},
        "periods": {},
        "certification": None,
        "years": None,
        **summary,
    }
