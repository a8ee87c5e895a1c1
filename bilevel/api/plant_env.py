"""The class behind `bilevel.environment`. Only this file needs Gymnasium."""

import time
from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec

from bilevel.api.outcomes import Result
from bilevel.dispatch.operation import Now, Operation
from bilevel.dispatch.step_model import StepModel, largest_flows
from bilevel.errors import InputError, suggest
from bilevel.execution import Pool
from bilevel.plant import Plant
from bilevel.results.findings import Findings
from bilevel.results.summary import make_result
from bilevel.scenario import Scenario
from bilevel.sizing.penalty_weights import breaking_ties
from bilevel.sizing.strategies import normalized
from bilevel.sizing.work import Context

AGENT = "agent"  # the controller's name in a result
NO_BOUND = float(np.finfo(np.float32).max) / 2  # on an observation. The data's own range would tell of the future


class PlantEnv(gymnasium.Env):
    """An episode is one pass through the data, or through one of its separate years.

    `actions` has each column that is set, with its range. `observations` names the entries of an observation. A
    reward is minus what its step adds to the objective's total. The last one also settles what only the end can tell,
    so that the return is the accountant's figure for the data, without the capital.
    """

    def __init__(self, scenario: Scenario, actions: Any = None) -> None:
        plant = Plant(scenario)
        self._sizes = plant.fixed_sizes()
        if plant.timeline.period:
            raise plant.error("an environment needs the data in order; remove time.typical_days")
        if plant.goal.divisor is None:
            raise plant.error(
                f"with no demand, the {plant.product.cost_name} is a ratio, and no sum of rewards. Give the "
                f"{plant.product.name} a price, and set objective.minimize to cost"
            )
        if any(one.absent for one in plant.each_year):
            raise plant.error("an environment has the same actions in every episode; remove 'built' and 'retired'")
        with Pool(1) as pool:
            plant = breaking_ties(normalized(plant, Context(pool)))
        self._models = {year: (one, StepModel(one)) for year, one in (plant.years or {0: plant}).items()}
        self._drawn = [year for year, (one, _) in self._models.items() if one.span.start == 1]
        first, model = next(iter(self._models.values()))
        self.actions = _ranges(model, self._sizes, actions)
        self._begin(first, model)
        self._lead = max(map(len, self._now.forecast.values()), default=0)
        leads = [f"{name} +{lead}" for name in self._now.forecast for lead in range(1, self._lead + 1)]
        levels = [f"{name}.level" for name in self._now.levels]
        self.observations = ["hour of day", "day of year", *self._now.profiles, *levels, *leads]
        self.action_space = gymnasium.spaces.Box(0.0, 1.0, (len(self.actions),), np.float32)
        self.observation_space = gymnasium.spaces.Box(-NO_BOUND, NO_BOUND, (len(self.observations),), np.float32)
        arguments = {"scenario": scenario, "actions": self.actions}
        self.spec = EnvSpec("bilevel/Plant-v0", f"{__name__}:PlantEnv", kwargs=arguments)

    @property
    def now(self) -> Now:
        """What a controller would be handed in the coming step. After the last step, it stays that step's."""
        return self._now

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[np.ndarray, dict]:
        """Of separate years, one is drawn, unless `options={"year": 2019}` names it. Of a life with several
        periods it is the first, unless that option names another, as `"2030-2048"`."""
        super().reset(seed=seed)
        year = (options or {}).get("year") or self.np_random.choice(self._drawn).item()
        if year not in self._models:
            known = ", ".join(str(one) for one in self._models if one) or "none; see time.years"
            raise InputError(f"reset: {year!r} is no separate year of the data. Those are: {known}")
        self._begin(*self._models[year])
        return self._observation(), {"year": year} if year else {}

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict]:
        """`action` may also be a dict of set-points, as a controller returns. `info["held"]` lists those held."""
        operation = self._operation
        if operation.is_over:
            raise gymnasium.error.ResetNeeded("The data have ended. Call reset() to begin again.")
        held = operation.advance(action if isinstance(action, Mapping) else self._set_points(action))
        if operation.is_over:
            account = operation.outcome(AGENT).account
            cost = account.total + account.surcharge - operation.plant.capital(self._sizes) - self._spent
        else:
            cost, self._now = operation.last_cost(), operation.now()
        self._spent += cost
        return self._observation(), -cost / operation.plant.timeline.to_year, operation.is_over, False, {"held": held}

    def result(self) -> Result:
        """The finished episode, priced and audited like any simulation."""
        operation = self._operation
        if not operation.is_over:
            raise InputError(f"result: the episode is still {operation.where}. Step on until it has terminated")
        plant, found = operation.plant.aged(operation.assumed), Findings(self._sizes, operation.outcome(AGENT))
        return Result._of(make_result(plant, "simulate-controller", found, time.perf_counter() - self._began), None)

    def _begin(self, plant: Plant, model: StepModel) -> None:
        self._operation = Operation(plant, model, self._sizes, {})
        self._now, self._spent, self._began = self._operation.now(), 0.0, time.perf_counter()

    def _set_points(self, action: Any) -> dict[str, float]:
        shares = np.asarray(action, float).ravel().tolist()
        if len(shares) != len(self.actions):
            raise InputError(f"step: an action has one share for each of {', '.join(self.actions)}, not {len(shares)}")
        ranges = zip(self.actions.items(), shares, strict=True)
        return {name: low + share * (high - low) for (name, (low, high)), share in ranges}

    def _observation(self) -> np.ndarray:
        now = self._now
        clock = [now.time.hour + now.time.minute / 60, now.time.day_of_year]
        values = [*clock, *now.profiles.values(), *self._operation.levels.values()]
        for name, ahead in now.forecast.items():  # past the data's end, its last value stands
            values += np.pad([now.profiles[name], *ahead], (0, self._lead - len(ahead)), "edge")[1:].tolist()
        return np.array(values, np.float32)


def _ranges(model: StepModel, sizes: Mapping[str, float], actions: Any) -> dict[str, tuple[float, float]]:
    largest = largest_flows(model.plant, sizes)
    if actions is None:
        ports = ((part, port) for part in model.plant.as_written for port in part.ports)
        actions = [f"{part.name}.{port.column}" for part, port in ports if port.role in ("input", "store")]
    if not isinstance(actions, Mapping):
        actions = dict.fromkeys([actions] if isinstance(actions, str) else actions)
    if not actions:
        raise InputError(f"actions: name at least one of {', '.join(model.columns)}")
    ranges = {}
    for name, given in actions.items():
        if name not in model.columns:
            raise InputError(f"actions: {name!r} is no column that can be set. {suggest(str(name), model.columns)}")
        if given is None and name not in largest:
            raise InputError(f"actions: '{name}' has no largest value of its own. Give one, as in {{'{name}': 10.0}}")
        ends = np.ravel(largest[name] if given is None else given)
        if ends.dtype.kind not in "fiu" or len(ends) not in (1, 2) or not np.isfinite(ends).all():
            raise InputError(f"actions: the range of '{name}' is {given!r}. Give its top, or both ends, as numbers")
        ranges[name] = (float(ends[0]) if len(ends) == 2 else 0.0, float(ends[-1]))
    return ranges
