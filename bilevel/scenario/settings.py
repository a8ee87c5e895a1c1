"""What a scenario says about money, the goal, the dispatch and the search."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from bilevel.fields import Hours, Quantity, Section, Share, reads, writes
from bilevel.physics import units

Strategy = Literal["pso-milp", "pso-rb", "milp"]
OPTIMIZERS = ("pso", "de", "cma-es")
CONTROLLERS = ("milp", "rules")
BUILT_IN_NAMES = (*OPTIMIZERS, *CONTROLLERS)  # a user's function cannot go by one of these
Fidelity = Literal["nonlinear", "constant"]
Period = Literal["hourly", "monthly", "yearly"]
Weight = Annotated[float, Field(ge=0)]
Coefficient = Annotated[float, Field(ge=0, le=10)]
Ramped = Annotated[
    tuple[Coefficient, Coefficient], BeforeValidator(lambda v: v if isinstance(v, list | tuple) else (v, v))
]


class Weights(Section):
    """With `minimize: lcoh`, the weights of Rozzi et al.; with `minimize: weighted`, those of the four totals."""

    lcoh: Weight = 0.0
    """On the LCOH in EUR/kg."""
    co2: Weight = 0.0
    """On CO2: in kt a year beside `lcoh`, otherwise normalized."""
    cost: Weight = 0.0
    """On normalized annual cost."""
    primary_energy: Weight = 0.0
    """On normalized primary energy."""
    grid_exchange: Weight = 0.0
    """On normalized energy bought plus sold."""


class Scales(Section):
    """Yearly totals that normalize a weighted objective. One left out is the least-cost plant's total."""

    cost: Annotated[float, reads("EUR/year"), writes("EUR/year"), Field(gt=0)] | None = None
    """Such as `5 MEUR/year`."""
    co2: Annotated[float, reads("t/year"), writes("t/year"), Field(gt=0)] | None = None
    """Such as `20 kt/year`."""
    primary_energy: Annotated[float, reads("MWh/year"), writes("MWh/year"), Field(gt=0)] | None = None
    """Such as `300 GWh/year`."""
    grid_exchange: Annotated[float, reads("MWh/year"), writes("MWh/year"), Field(gt=0)] | None = None
    """Such as `100 GWh/year`."""


class Matching(Section):
    """A least share of the plant's hydrogen made with its own renewable output."""

    share: Share
    """Such as `90 %`."""
    period: Period = "hourly"
    """Within which output and use must meet."""


class Objective(Section):
    """What makes one plant better than another."""

    minimize: Literal["lcoh", "levelized_cost", "cost", "co2", "primary_energy", "grid_exchange", "weighted"] | None = (
        "lcoh"
    )
    """The LCOH, the levelized cost of `product`, one yearly total, or a weighted sum of normalized totals."""
    maximize: Literal["npv"] | None = None
    """`npv`: the net present value, with all the terms under `finance`. Instead of `minimize`."""
    product: str | None = None
    """The carrier that costs and CO2 are given per unit of; hydrogen if left out."""
    carbon_price: Annotated[float, reads("EUR/t"), writes("EUR/t"), Field(ge=0)] = 0.0
    """Added to `lcoh` or `cost` to steer sizing and dispatch. It is never part of the reported LCOH or cost."""
    weights: Weights | None = None
    """Beside `lcoh`, another way to write the carbon price."""
    scales: Scales = Scales()
    """For `minimize: weighted`."""
    max_co2: Quantity | None = None
    """A cap per unit of the product (`3 kg/kg`) or per year (`15 kt/year`)."""
    min_matching: Annotated[
        Matching | None, BeforeValidator(lambda v: {"share": v} if isinstance(v, str | int | float) else v)
    ] = None
    """A share alone is matched hourly."""

    @model_validator(mode="before")
    @classmethod
    def _one_goal(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if data.get("maximize") is None:
            return data | {"minimize": data.get("minimize") or "lcoh"}
        if data.get("minimize") is not None:
            raise ValueError("give either 'minimize' or 'maximize'; remove one, as in --set objective.minimize=null")
        return data | {"minimize": None}

    @model_validator(mode="after")
    def _npv_is_cash_only(self) -> Self:
        if self.maximize and (self.carbon_price or self.weights):
            raise ValueError(
                "'maximize: npv' counts only cash, so it takes no 'carbon_price' or 'weights'; use 'max_co2'"
            )
        return self

    @model_validator(mode="after")
    def _weights_fit_the_goal(self) -> Self:
        if self.minimize == "lcoh" and self.product and not units.is_hydrogen(self.product):
            raise ValueError(f"'lcoh' is of hydrogen; for '{self.product}', write 'minimize: levelized_cost'")
        given = {name for name, weight in self.weights or () if weight}
        if self.minimize == "weighted":
            if not given or "lcoh" in given:
                raise ValueError("'minimize: weighted' needs 'weights' on cost, co2, primary_energy or grid_exchange")
        elif self.weights:
            if self.minimize != "lcoh" or "lcoh" not in given or given - {"lcoh", "co2"}:
                raise ValueError("'weights' are {lcoh, co2} with 'minimize: lcoh'; others need 'minimize: weighted'")
            if self.carbon_price:
                raise ValueError("'weights' and 'carbon_price' say the same thing; give only one")
        return self


class Forecast(Section):
    """The imperfect forecast of renewables and demand that the rolling horizon plans on."""

    method: Literal["noise", "persistence", "profiles"] = "noise"
    """`persistence` repeats the last day seen; `noise` disturbs the real values; `profiles` are your own."""
    error: Share = 0.1
    """For `noise`: standard deviation of the relative error 24 h ahead. It grows with the root of lead time."""
    profiles: dict[str, str] = Field(default_factory=dict)
    """For `profiles`: each real profile's name, and the name of the profile that forecasts it."""

    @model_validator(mode="after")
    def _has_its_profiles(self) -> Self:
        if (self.method == "profiles") != bool(self.profiles):
            raise ValueError("'method: profiles' and the key 'profiles' go together")
        return self


class Dispatch(Section):
    """How a design is run through the year."""

    controller: str = "milp"
    """For `bilevel simulate`: `milp`, `rules`, or the name of a [plugin's function](controllers.md), which also takes
    the place of the rolling horizon under `pso-milp`; the same as `--dispatch`."""
    fidelity: Fidelity = "nonlinear"
    """Part-load curves and curved fade, or constant efficiency and linear fade; the same as `--fidelity`."""
    horizon: Hours = 48.0
    """How far each window looks ahead."""
    step: Hours = 24.0
    """How much of each window is carried out."""
    mip_gap: Share = 0.01
    """What integer decisions may lose, as a share of the year's whole cost. `milp` stops at this proved gap."""
    solver: Literal["tuned", "highs", "gurobi", "cplex"] = "tuned"
    """`tuned` keeps each window in HiGHS. The others rebuild it and call that solver through Pyomo: far slower."""
    seasonal: bool | None = None
    """Guide the stores by the year's relaxation, which knows the whole year. If left out, they are guided wherever a
    stock outlasts the window. `false` keeps the horizon of Rozzi et al.; yearly limits are guided even then."""
    forecast: Forecast | None = None
    """Perfect if left out."""
    prices: bool | None = None
    """`true` saves and draws each carrier's marginal cost even where that is slow, as on a year with several stores.
    `false` never works them out."""

    @property
    def has_own_controller(self) -> bool:
        return self.controller not in CONTROLLERS

    @model_validator(mode="after")
    def _step_fits(self) -> Self:
        if self.step > self.horizon:
            raise ValueError(f"'step' ({self.step:g} h) must not be longer than 'horizon' ({self.horizon:g} h)")
        return self


def _built_in_in_any_case(name: Any) -> Any:
    return name.strip().lower() if isinstance(name, str) and name.strip().lower() in OPTIMIZERS else name


class Search(Section):
    """How sizes are chosen."""

    strategy: Strategy = "pso-milp"
    """The same as `--strategy`."""
    optimizer: Annotated[str, BeforeValidator(_built_in_in_any_case)] = "pso"
    """What proposes the sizes under `pso-milp` and `pso-rb`: `pso`, `de` (differential evolution), `cma-es`, or the
    name of a plugin's function; the same as `--optimizer`."""
    evaluations: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    """The optimizer asks for exactly so many designs, in place of `particles` times `iterations`. Repeated and pruned
    ones count. Only `stop_gap`, `stop_stall` or `deadline`, if you set one, ends it sooner."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """Of the optimizer and of forecast noise; the same as `--seed`."""
    particles: int = Field(default=30, ge=1, le=10_000)
    """Designs per iteration: the size of the swarm or the population."""
    iterations: int = Field(default=50, ge=1, le=10_000)
    """Moves of the swarm, or generations. Particles times iterations may be a million at most."""
    inertia: Ramped = (1.0, 0.1)
    """One value, or those of the first and last iteration, linear between."""
    cognitive: Ramped = (2.5, 0.5)
    """Pull towards a particle's own best, written like `inertia`."""
    social: Ramped = (0.5, 2.5)
    """Pull towards the swarm's best, written like `inertia`."""
    boundary: Literal["nearest", "periodic", "random", "reflective", "shrink", "intermediate"] = "nearest"
    """What happens to a particle that leaves the bounds. Only `nearest` lands on them, where optima often lie."""
    digits: int = Field(default=3, ge=0, le=15)
    """Significant digits kept of each size above its minimum, so that near repeats are cached; 0 keeps all."""
    prune: bool | Literal["own-best"] = True
    """Skip designs that cannot beat the best so far. `own-best` skips only those that cannot beat their particle's,
    which changes no move of the swarm; under `de` and `cma-es` it skips none."""
    warm_start: bool = True
    """Start `pso-milp` with a particle at the tree's best sizes, and a few just above it."""
    stop_gap: Share | None = None
    """Stop `pso-milp` once its proved gap is this small; 0.2 % if left out, with `prune: true`."""
    stop_stall: Annotated[int, Field(ge=1)] | None = None
    """Stop a search after this many iterations without a better design."""
    time_limit: Annotated[float, reads("s"), writes("s"), Field(ge=0)] = 300.0
    """Time that the tree may spend after its first plant. A budget of counted work usually ends it sooner."""
    deadline: Annotated[float, reads("s"), writes("s"), Field(gt=0)] | None = None
    """End a run after this long, such as `40 s`, with the best plant so far; the same as `--deadline`."""

    @model_validator(mode="after")
    def _within_reason(self) -> Self:
        if self.particles * self.iterations > 1_000_000:
            raise ValueError("'particles' times 'iterations' may be 1000000 at most")
        return self
