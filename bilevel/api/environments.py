"""A plant as a Gymnasium environment. It is the loop that runs a controller, with the caller in charge of it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bilevel.api.arguments import checked_arguments
from bilevel.errors import InputError
from bilevel.plugins import PluginLike
from bilevel.scenario import ScenarioLike, load_scenario

if TYPE_CHECKING:
    from bilevel.api.plant_env import PlantEnv


@checked_arguments
def environment(
    scenario: ScenarioLike = None,
    *,
    actions: Sequence[str] | Mapping[str, float | tuple[float, float] | None] | None = None,
    overrides: Mapping[str, Any] | None = None,
    plugins: Sequence[PluginLike] | None = None,
) -> "PlantEnv":
    """A Gymnasium environment of a plant whose sizes are all fixed. It needs the extra `gym`.

    `actions` are the columns to set: each machine's input and each store's charge and discharge if left out. An action
    is a share from 0 to 1 of its column's range. A mapping gives that range, as its top or as both ends.
    """
    try:
        from bilevel.api.plant_env import PlantEnv
    except ModuleNotFoundError as error:
        if error.name != "gymnasium":
            raise
        raise InputError('The environment needs Gymnasium. Install it with: pip install "bilevel[gym]"') from None
    loaded = load_scenario(scenario, overrides, plugins)
    loaded.refuse_a_state()
    return PlantEnv(loaded, actions)
