"""Lists all of a scenario's errors at once, each with its line.

Each check stops at the first error, since what comes after it may rest on that key. So, as a compiler recovers, the key
is respelled, left out or given a harmless value, and the checks run again, until they pass. An error that is only due
to such a stand-in is recovered from in the same way, but not listed.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from bilevel.errors import InputError
from bilevel.plugins import PluginLike, Plugins
from bilevel.profiles import ProfileSet
from bilevel.scenario.document import Scenario, as_chosen, naming_functions
from bilevel.scenario.draft import ABSENT, Key
from bilevel.scenario.faults import Fault, Stage, fault_in, follows_from_earlier
from bilevel.scenario.keys import is_within
from bilevel.scenario.loading import BUILT_IN, ScenarioLike, anchored_values, find_scenario
from bilevel.scenario.overrides import apply_overrides
from bilevel.scenario.technologies import unfilled
from bilevel.scenario.yaml_file import Lines, read_with_lines

Examine = Callable[[Scenario, ProfileSet], object]
# What is tried in the place of a faulty key, in turn. Where none serves, the block around it is replaced.
_STAND_INS = (ABSENT, "0", "1", "1 km", "1 bar", "2000 bar")
_FOR_A_PROFILE = (*({"constant": f"0 {unit}"} for unit in ("%", "MW", "EUR/MWh", "g/kWh")), ABSENT)
_FOR_AN_OUTPUT = ("10 %", "1 t/MWh", "1 MWh/t", "1 m3/MWh", ABSENT)


def all_errors(
    first: InputError,
    scenario: ScenarioLike,
    overrides: Mapping[str, Any] | None,
    plugins: Iterable[PluginLike] | None,
    examine: Examine,
) -> InputError:
    """One error with a line for each that the scenario has. `first` is what loading it, or `examine`, raised."""
    try:
        diagnosis = Diagnosis(scenario, overrides or {}, plugins)
    except InputError as error:
        return error
    diagnosis.search(examine)
    messages = diagnosis.messages()
    if not diagnosis.has_met(first):
        messages.insert(0, str(first))
    if len(messages) < 2:
        return InputError(messages[0]) if messages else first
    return InputError("\n".join([f"{diagnosis.source} has {len(messages)} errors:", *messages]))


class Diagnosis:
    """Raises InputError if the scenario has no keys to look at. After `search`, it has the `messages`."""

    def __init__(
        self, scenario: ScenarioLike, overrides: Mapping[str, Any], plugins: Iterable[PluginLike] | None
    ) -> None:
        code = (scenario.plugins if isinstance(scenario, Scenario) else Plugins()).with_files(plugins)
        self.plugins, overrides = naming_functions(code, overrides)
        self.faults: list[Fault] = []
        self._respelled: list[Fault] = []
        self._apart: list[tuple[int | None, str]] = []  # the line and message of those that belong to no key
        self._met: set[str] = set()
        self._read_last: tuple[object, dict[str, str], ProfileSet] | None = None
        document, lines, folder = self._read(scenario)
        document = unfilled(document)
        self._has_lines = bool(lines)
        for key, value in overrides.items():
            try:
                document = apply_overrides(document, {key: value})
            except InputError as error:
                self._apart.append((None, str(error)))
        self.draft = Key("", anchored_values(document, folder)).grow(lines)
        self._overrides = overrides
        for one in self.draft.walk():
            one.is_overridden = is_within(".".join(one.path), overrides)

    def _read(self, scenario: ScenarioLike) -> tuple[dict[str, Any], Lines, Path]:
        if isinstance(scenario, Scenario):
            self.source = scenario.source
            return as_chosen(scenario), {}, Path.cwd()
        if isinstance(scenario, Mapping):
            self.source = "scenario"
            return dict(scenario), {}, Path.cwd()
        self.source = str(BUILT_IN if scenario is None else scenario)
        path = find_scenario(self.source)
        document, lines, refusals = read_with_lines(path)
        self._apart += refusals
        return document, lines, path.parent

    def has_met(self, error: InputError) -> bool:
        return str(error) in self._met or any(str(error) == message for _, message in self._apart)

    def search(self, examine: Examine) -> None:
        while found := self._next_faults(examine):
            for fault in found:
                if not follows_from_earlier(fault, self.draft):
                    self.faults.append(fault)
                if not self._recover(fault):
                    return

    def _next_faults(self, examine: Examine) -> list[Fault]:
        stage: Stage = "keys"
        try:
            document = {key: value for key, value in self.draft.value.items() if value is not None}
            scenario = Scenario.from_document(document, self.source).with_plugins(self.plugins)
            stage = "data"
            profiles = self._profiles_of(scenario)
            stage = "plant"
            examine(scenario, profiles)
        except InputError as error:
            self._met.add(str(error))
            by_culprit: dict[Key, Fault] = {}
            for message in (str(error), *error.further):
                fault = fault_in(self.draft, message.removeprefix(f"{self.source}: "), stage)
                by_culprit.setdefault(fault.culprit, fault)
            return list(by_culprit.values())
        except Exception:
            # A user's own type of component need not bear a stand-in, and that must not hide what was found so far.
            return []
        return []

    def _profiles_of(self, scenario: Scenario) -> ProfileSet:
        """The files are read again only if that may give something else.

        Nothing is downloaded: the place or the year may be a stand-in, or the service may just have refused them.
        """
        for name, spec in scenario.profiles.items():
            if spec.download and not Path(spec.file or "").is_file():
                scenario = scenario.with_values({f"profiles.{name}": {"constant": "0 EUR/MWh" if spec.zone else "0 %"}})
        roles = scenario.profile_roles()
        given = scenario.profiles, scenario.time, scenario.site, scenario.state, scenario.finance.money
        if not (self._read_last and self._read_last[0] == given and roles.items() <= self._read_last[1].items()):
            self._read_last = given, roles, scenario.read_profiles()
        return self._read_last[2]

    def _recover(self, fault: Fault) -> bool:
        """False if nothing is left to try."""
        culprit = fault.culprit
        if self._respell(fault):
            return True
        if (carrier := fault.loose_carrier) and (components := self.draft.child("components")):
            market = {"type": "market", "carrier": carrier, "buy": {"price": "0"}, "sell": {"price": "0"}}
            if not components.child(name := f"market for {carrier}"[:200]):
                components.add(name, ABSENT).stand_ins.append(market)
                return True
        is_unreadable = fault.stage == "data" and culprit.section == "profiles"
        if is_unreadable or culprit.path[::2] in (("components", "type"), ("components", "technology")):
            culprit = culprit.entry
        for key in reversed(culprit.lineage):
            options = _stand_ins_for(key)
            if len(key.stand_ins) < len(options):
                key.stand_ins.append(options[len(key.stand_ins)])
                return True
        return False

    def _respell(self, fault: Fault) -> bool:
        key = fault.culprit
        if not (fault.word and fault.meant and key.parent) or any(one.culprit is key for one in self._respelled):
            return False
        is_sure = fault.is_a_slip_of_the_pen
        if fault.word == str(key.name) and not key.parent.child(fault.meant):
            key.name, key.is_guessed = fault.meant, not is_sure
        elif fault.word == key.text and is_sure:
            key.written = fault.meant
        else:
            return False
        self._respelled.append(fault)
        if fault.loose_carrier:  # it is found last, and may be why the component's units seemed wrong
            self._start_again(key.entry)
        return True

    def _start_again(self, entry: Key) -> None:
        self.faults = [one for one in self.faults if one.culprit.entry is not entry or one in self._respelled]
        for key in entry.walk():
            key.stand_ins.clear()

    def messages(self) -> list[str]:
        """In the order of their lines. Those that one setting would mend, such as the currency, are given once."""
        alike: dict[object, list[Fault]] = {}
        for fault in sorted(self.faults, key=lambda fault: self._line(fault) or 0):
            alike.setdefault(fault.problem if re.search(r"\bfinance\.\w", fault.problem) else fault, []).append(fault)
        found = list(self._apart)
        for fault, *others in alike.values():
            places = dict.fromkeys(
                f"line {line}" if (line := self._line(one)) else ".".join(one.culprit.path) for one in others
            )
            also = f" (the same at {', '.join(places)})" if others else ""
            found.append((self._line(fault), f"{self._place(fault)}: {fault.message}{also}"))
        return [message for _, message in sorted(found, key=lambda one: one[0] or 0)]

    def _is_overridden(self, fault: Fault) -> bool:
        return fault.culprit.is_overridden or is_within(".".join(fault.culprit.path), self._overrides)

    def _line(self, fault: Fault) -> int | None:
        return None if self._is_overridden(fault) else fault.culprit.line

    def _place(self, fault: Fault) -> str:
        if self._has_lines and self._is_overridden(fault):
            return f"{self.source}, --set"
        return f"{self.source}, line {line}" if (line := self._line(fault)) else self.source


def _stand_ins_for(key: Key) -> tuple[Any, ...]:
    if key.section == "profiles" and len(key.path) == 2:
        return _FOR_A_PROFILE
    if key.path == ("objective", "minimize"):
        return ("cost",)  # which any plant has, whatever its stand-ins deliver
    return _FOR_AN_OUTPUT if key.path[2:-1] == ("outputs",) else _STAND_INS
