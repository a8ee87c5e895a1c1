"""A whole scenario: validated, frozen, and able to write itself back."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, SerializeAsAny, ValidationError

from bilevel.errors import InputError, suggest
from bilevel.fields import Section
from bilevel.physics import currencies, units
from bilevel.plugins import Function, Plugins
from bilevel.profiles import ProfileSet, ProfileSpec, Site, TimeSpec, load_profiles
from bilevel.scenario.carriers import Carrier, Product
from bilevel.scenario.certification import Certification
from bilevel.scenario.components import Component, FromProfile
from bilevel.scenario.constraints import Constraint
from bilevel.scenario.costs import Costs
from bilevel.scenario.currency import second_currency
from bilevel.scenario.finance import Finance
from bilevel.scenario.keys import after_overrides, is_within, keys_with_values
from bilevel.scenario.life import faults_of_dates
from bilevel.scenario.outlook import ONLY_SOME_KEYS, KeyPath, Outlook, is_by_year, outlooks_in, with_values_at
from bilevel.scenario.overrides import apply_overrides, check_removals
from bilevel.scenario.paths import anchored
from bilevel.scenario.saved import SavedData
from bilevel.scenario.settings import BUILT_IN_NAMES, Dispatch, Objective, Search
from bilevel.scenario.state import StartingState, between, step_of
from bilevel.scenario.technologies import RECORD, Filling, filled, record, unfilled
from bilevel.scenario.uncertainty import Uncertainty

_DESCRIBE_THE_PROJECT = ("finance", "objective", "profiles", "components")


def _typed(data: Any) -> Any:
    if isinstance(data, Component):
        return data
    types = Component.known_types()
    if not isinstance(data, dict) or "type" not in data:
        raise ValueError(f"needs a 'type': one of {', '.join(types)}. Or name a 'technology' of the catalogue")
    if str(data["type"]) not in types:
        raise ValueError(f"unknown type '{data['type']}'. {suggest(str(data['type']), types)}")
    return types[data["type"]].model_validate(data)


def _printable(name: str) -> str:
    if not name.strip() or not name.isprintable() or len(name) > 200:
        raise ValueError("a name needs 1 to 200 printable characters on one line")
    return name


Name = Annotated[str, AfterValidator(_printable)]


class Scenario(Section):
    """A plant, its data, and how to size and run it."""

    format: Literal[1] = 1
    """Version of the scenario format."""
    name: Name = "plant"
    """Shown in results and reports; the file's name if left out."""
    finance: Finance = Field(default_factory=Finance)  # making one loads pint, which a worker need not wait for
    costs: Costs | None = None
    objective: Objective = Objective()
    certification: Certification | None = None
    carriers: dict[Name, Carrier] | None = None
    time: TimeSpec = TimeSpec()
    site: Site | None = None
    downloads: Annotated[str, Field(min_length=1, pattern=r"^[^\x00-\x1f]*$")] | None = None
    """The folder that [downloads](downloads.md) are kept in. By default `downloads`, beside the scenario."""
    profiles: dict[Name, ProfileSpec] = Field(default_factory=dict, max_length=200)
    """Time series, under names you pick."""
    components: dict[Name, Annotated[SerializeAsAny[Component], BeforeValidator(_typed)]] = Field(
        min_length=1, max_length=200
    )
    """The parts of the plant, under names you pick."""
    constraints: dict[Name, Constraint] | None = Field(None, max_length=200)
    state: StartingState | None = None
    dispatch: Dispatch = Dispatch()
    search: Search = Search()
    uncertainty: Uncertainty | None = None
    plugin_digests: dict[str, str] | None = None
    """Written by a run: the SHA-256 of each plugin that it was given. It loads nothing; only `--plugin` does."""
    from_catalogue: dict[str, Any] | None = None
    """Written by a run: what each `technology` filled in. Those values follow `costs`, unless you have edited them."""

    _source: str = PrivateAttr("scenario")
    _plugins: Plugins = PrivateAttr(Plugins())
    _stated: frozenset[str] = PrivateAttr(frozenset())
    _saved_data: SavedData = PrivateAttr(SavedData())
    _outlooks: dict[KeyPath, Outlook] = PrivateAttr(default_factory=dict)
    _fillings: dict[str, Filling] = PrivateAttr(default_factory=dict)

    @property
    def source(self) -> str:
        """Where it came from, for messages."""
        return self._source

    @property
    def plugins(self) -> Plugins:
        """The user's code, in which keys such as `search.optimizer` name a function. No file can set it."""
        return self._plugins

    @property
    def outlooks(self) -> Mapping[KeyPath, Outlook]:
        """The keys that are given by calendar year. The fields hold a plain value in their place."""
        return self._outlooks

    @property
    def fillings(self) -> Mapping[str, Filling]:
        """What the catalogue gave each component that names a `technology`."""
        return self._fillings

    def with_numbers(self, numbers: Mapping[KeyPath, float]) -> Self:
        """A copy in which each of the `outlooks` is one of these numbers, in its own unit."""
        plain = {path: self.outlooks[path].quantity(number) for path, number in numbers.items()}
        return self.from_document(with_values_at(as_chosen(self), plain), self.source).with_plugins(self.plugins)

    @property
    def stated(self) -> frozenset[str]:
        """The dotted keys that the user wrote, in the scenario or in its overrides. Its document also has defaults."""
        return self._stated

    def stating(self, keys: frozenset[str]) -> Self:
        changed = self.model_copy()
        changed._stated = keys
        return changed

    @property
    def saved_data(self) -> SavedData:
        """If it is the scenario of a saved run, the files that this run read."""
        return self._saved_data

    def with_saved_data(self, saved_data: SavedData) -> Self:
        changed = self.model_copy()
        changed._saved_data = saved_data
        return changed

    def left_out(self) -> list[str]:
        """The keys of the plant and its terms that have a value only by default."""
        blocks = {name: block for name, block in self.to_document().items() if name in _DESCRIBE_THE_PROJECT}
        taken = {
            f"components.{name}.{key}" for name, one in self.fillings.items() for key in (*one.words, *one.figures)
        }
        given = self.stated | taken
        return sorted(key for key in keys_with_values(blocks) if not is_within(key, given))

    def with_plugins(self, plugins: Plugins) -> Self:
        changed = self.model_copy(update={"plugin_digests": plugins.digests() or None})
        changed._plugins = plugins
        return changed

    def with_function(self, function: Function) -> tuple[Self, str]:
        """A copy that knows this function, and the name by which its keys can choose it."""
        plugins, name = self.plugins.with_function(function, BUILT_IN_NAMES)
        return self.with_plugins(plugins), name

    @classmethod
    def from_document(cls, document: Mapping[str, Any], source: str) -> Self:
        if "plugins" in document:
            raise InputError(f"{source}: plugins: a scenario never runs code. Remove the key, and pass --plugin")
        own = unfilled(document)
        try:
            document, fillings = filled(own)
            outlooks = outlooks_in(document)
            scenario = cls._validated(document, outlooks)
        except ValueError as error:
            found = _every_fault(error) if isinstance(error, ValidationError) else [str(error)]
            first, *further = (one.replace("like EUR", f"like {_currency_of(document)}") for one in found)
            refusal = InputError(f"{source}: {first}")
            refusal.further = tuple(further)
            raise refusal from None
        faults = faults_of_dates(scenario.finance, scenario.components, outlooks)
        if problem := second_currency(document, scenario.finance.money) or next(faults, None):
            raise InputError(f"{source}: {problem}")
        scenario._source, scenario._outlooks = source, outlooks
        scenario._stated, scenario._fillings = keys_with_values(own), fillings
        return scenario._naming_downloads() if any(spec.download for spec in scenario.profiles.values()) else scenario

    def _naming_downloads(self) -> Self:
        """A copy in which each download has the `file` that it is kept as. Only reading the profiles fetches it."""
        from bilevel.profiles.downloads.kept import downloads_of, naming_files

        source = Path(self.source)
        base = (source if source.is_dir() else source.parent).resolve()
        try:
            found = downloads_of(self.profiles, self.site, base, self.downloads and anchored(self.downloads, base))
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None
        named = self.model_copy(update={"profiles": naming_files(self.profiles, found)})
        return named.stating(self.stated | {f"profiles.{name}.file" for name in found})

    @classmethod
    def _validated(cls, document: Mapping[str, Any], outlooks: Mapping[KeyPath, Outlook]) -> Self:
        """With a plain value in the place of each outlook. Those of all the years that it names must be valid too."""

        def at(number_of: Callable[[Outlook], float]) -> Any:
            plain = {path: outlook.quantity(number_of(outlook)) for path, outlook in outlooks.items()}
            return cls.model_validate(with_values_at(document, plain))

        scenario = at(lambda outlook: min(outlook.numbers))
        if not outlooks:
            return scenario
        at(lambda outlook: max(outlook.numbers))
        return at(lambda outlook: outlook.standing_in(scenario.finance.first_year or 0))

    def carrier_units(self, carrier: str) -> tuple[str, str]:
        """The model's units for a carrier's flows and amounts."""
        own = (self.carriers or {}).get(carrier)
        return own.model_units if own and not units.is_hydrogen(carrier) else units.carrier_units(carrier)

    @property
    def product(self) -> Product:
        name = self.objective.product
        if name is None or units.is_hydrogen(name):
            return Product()
        amount = self.carrier_units(name)[1]
        unit = self.carriers[name].unit if self.carriers and name in self.carriers else amount
        return Product(name, unit, units.convert(1.0, amount, unit))

    def to_document(self) -> dict[str, Any]:
        """Every key with its value, defaults too, in the form of a scenario file."""
        document = self.model_dump(mode="json", exclude_none=True, exclude={"downloads"})  # each has its `file`
        for block, key in ((document["objective"], "carbon_price"), (document["objective"]["scales"], "cost")):
            if key in block:
                block[key] = currencies.restated(block[key], self.finance.money)
        for name, component in document["components"].items():
            for key in ("size", "power"):
                size = component.get(key)
                if size and size.get("min") == size["max"] and "step" not in size:
                    component[key] = size["max"]
            document["components"][name] = {"type": component["type"]} | {k: v for k, v in component.items() if v != {}}
        document = with_values_at(document, {path: outlook.as_written() for path, outlook in self.outlooks.items()})
        return document | ({RECORD: record(document["components"], self.fillings)} if self.fillings else {})

    def with_values(self, overrides: Mapping[str, Any]) -> Self:
        """A copy with other values under dotted keys, such as `{"components.pv.size": "150 MW"}`."""
        if not overrides:
            return self
        document = as_chosen(self)
        plugins, overrides = naming_functions(self.plugins, overrides)
        changed = self.from_document(apply_overrides(document, overrides), self.source)
        check_removals(document, overrides, changed)
        changed._saved_data = self.saved_data
        return changed.with_plugins(plugins).stating(after_overrides(self.stated, overrides))

    def with_state(self, state: Any, source: str) -> Self:
        """A copy that starts from another state. Messages then name `source`."""
        changed = self.from_document(as_chosen(self) | {"state": state}, source)
        return changed.with_plugins(self.plugins).with_saved_data(self.saved_data)

    def refuse_a_state(self) -> None:
        """For all that looks at a whole year or life, or chooses sizes."""
        if self.state:
            raise InputError(
                f"{self.source}: state: only `simulate` and `schedule` start from a state, since it is that of one "
                "built plant at one moment. Remove it, as with --set state=null"
            )

    def profile_roles(self) -> dict[str, str]:
        """How components use each profile: as "capacity_factor", "price", "demand" or "co2"."""
        used = [pair for component in self.components.values() for pair in component.series()]
        if self.certification:
            used += [("price", self.certification.day_ahead_price), ("co2", self.certification.grid_co2)]
        roles = {series.profile if isinstance(series, FromProfile) else series: role for role, series in used if series}
        if self.dispatch.forecast:
            roles |= {guess: roles[real] for real, guess in self.dispatch.forecast.profiles.items() if real in roles}
        return {name: role for name, role in roles.items() if name in self.profiles}

    def read_profiles(self) -> ProfileSet:
        """From the time of its state on."""
        if self.state and (self.time.typical_days or self.time.years):
            key = "years" if self.time.years else "typical_days"
            raise InputError(f"{self.source}: time.{key}: a plant with a state runs on its days in order; remove this")
        roles = self.profile_roles()
        files = {name: spec.file for name, spec in self.profiles.items() if spec.file}
        self.saved_data.refuse_missing(files)
        profiles = load_profiles(self.profiles, self.time, self.site, Path.cwd(), roles, self.finance.money)
        profiles = replace(profiles, warnings=(*self.saved_data.changes(files), *profiles.warnings))
        return between(profiles, step_of(self.state, profiles)) if self.state else profiles


def naming_functions(plugins: Plugins, overrides: Mapping[str, Any]) -> tuple[Plugins, dict[str, Any]]:
    """Each function among the overrides joins the plugins, and its name takes its place."""
    named = dict(overrides)
    for key, value in overrides.items():
        if callable(value):
            plugins, named[key] = plugins.with_function(value, BUILT_IN_NAMES)
    return plugins, named


def _currency_of(document: Mapping[str, Any]) -> str:
    """Of a document that is not valid."""
    finance = document.get("finance")
    code = str(finance.get("currency")).upper() if isinstance(finance, Mapping) else ""
    return code if code in currencies.CODES else "EUR"


def first_fault(error: ValidationError) -> str:
    """The first fault, as "dotted.key: what is wrong"."""
    return _every_fault(error)[0]


def _every_fault(error: ValidationError) -> list[str]:
    """Without those of a list that is too short only because its faulty items do not count."""
    faults = error.errors()
    lists = {fault["loc"][:end] for fault in faults for end in range(len(fault["loc"]))}
    return [_in_words(fault) for fault in faults if not (fault["type"] == "too_short" and fault["loc"] in lists)]


def _in_words(fault: Mapping[str, Any]) -> str:
    key = ".".join(str(part) if str(part).isprintable() else repr(part) for part in fault["loc"] if part != "[key]")
    if is_by_year(fault["input"]) and len(fault["loc"]) > (2 if fault["loc"][:1] == ("components",) else 1):
        problem = ONLY_SOME_KEYS
    elif fault["type"] == "value_error":
        problem = str(fault["ctx"]["error"])
    elif fault["type"] == "missing":
        problem = "this key is required; add it"
    elif fault["type"] in ("model_type", "dict_type"):
        problem = f"expected keys and values here, not {fault['input']!r:.60}"
    elif fault["type"] in ("too_short", "too_long"):
        least, most = fault["ctx"].get("min_length"), fault["ctx"].get("max_length")
        wanted = f"at least {least}" if least else f"at most {most}"
        problem = f"should hold {wanted} {'item' if (least or most) == 1 else 'items'}, not {fault['input']!r:.60}"
    elif key == "format":
        problem = f"format {fault['input']} is not one that this release reads; upgrade bilevel"
    else:
        rule = fault["msg"].replace("Input should", "should").partition(", unable to parse")[0]
        problem = f"{rule}, not {fault['input']!r:.60}"
    return f"{key}: {problem}" if key else problem


def as_chosen(scenario: Scenario) -> dict[str, Any]:
    """Its document without the search and dispatch keys that nobody set: a study has its own defaults for some.

    Nor has it what the catalogue filled in, which follows from the other keys.
    """
    document = unfilled(scenario.to_document())
    for block in ("search", "dispatch"):
        chosen = getattr(scenario, block).model_fields_set
        document[block] = {key: value for key, value in document[block].items() if key in chosen}
    return document
