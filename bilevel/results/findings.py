"""What a strategy hands over, before it is audited and written up."""

from dataclasses import dataclass, field
from typing import Any

from bilevel.results.accounting import Account
from bilevel.results.schedule import Schedule


@dataclass
class Findings:
    sizes: dict[str, float]
    schedule: Schedule
    account: Account
    dispatch_gap: float
    history: list[dict[str, Any]] = field(default_factory=list)
    evaluations: dict[str, int] = field(default_factory=lambda: {"requested": 1, "simulated": 1})
    lower_bound: float | None = None
    why_no_bound: str = ""
    worth: dict[str, float] = field(default_factory=dict)  # of one more unit, in the objective
    foresight: dict[str, float | None] | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
