"""What an error's message says of a draft: which key is to blame, and whether it only follows from an earlier error.

All messages have one form, whatever raised them: they begin with a dotted key, put other keys and names in quotes, and
offer a spelling as "Did you mean '...'?". So a new check, or a user's own type of component, needs no code here.
"""

import difflib
import os
import re
from dataclasses import dataclass
from typing import Literal

from bilevel.scenario.draft import ABSENT, NAMED_BLOCKS, Key
from bilevel.scenario.keys import is_within

Stage = Literal["keys", "data", "plant"]
_SLIP_OF_THE_PEN = 0.8  # the least likeness at which the offered spelling is surely what was meant
_QUOTED = re.compile(r"(?<!\w)'(.+?)'(?!\w)")
# What a component's quantities mean, and what it is joined to, depends on these.
_CARRIER_KEYS = ("carrier", "input", "outputs", "size_of", "inlet", "outlet", "from", "to")
_ABOUT_THE_WHOLE_PLANT = ("", "objective", "certification", "finance", "state")


@dataclass(frozen=True)
class Fault:
    message: str
    stage: Stage
    culprit: Key
    problem: str  # the first sentence after the key; later ones only give advice
    word: str  # the name in it that is unknown or out of place
    meant: str  # the spelling that it offers for that

    @property
    def is_a_slip_of_the_pen(self) -> bool:
        return difflib.SequenceMatcher(None, self.word.lower(), self.meant.lower()).ratio() >= _SLIP_OF_THE_PEN

    @property
    def loose_carrier(self) -> str | None:
        match = re.search(r"nothing .* the carrier '(.*)'", self.problem)
        return match[1] if match else None


def fault_in(draft: Key, message: str, stage: Stage) -> Fault:
    """A key that the message names and the draft lacks is added to it, as absent."""
    key, rest = draft.follow(message)
    lacking = re.match(r"\.([^: ]+)" if key.parent else r"(\w+(?:\.[^: ]+)?):", rest)
    if lacking and isinstance(key.value, dict) and not key.stand_ins:
        *blocks, name = lacking[1].split(".")
        for block in blocks:
            key = key.add(block, {})
        key = key.add(name, ABSENT)
    problem = (rest.partition(": ")[2] if key.parent and rest[:1] != " " else rest).partition(". ")[0]
    quoted, meant = _QUOTED.findall(problem), re.search(r"Did you mean '(.*)'\?", message)
    if stage == "data" and not key.parent:
        key = draft.child("profiles") or draft
    culprit, word = _narrowed(key, quoted, problem, stage)
    return Fault(message, stage, culprit, problem, word, meant[1] if meant else "")


def _narrowed(key: Key, quoted: list[str], problem: str, stage: Stage) -> tuple[Key, str]:
    """Within a block, the key that the problem names or whose value it repeats."""
    if key.stand_ins or (stage != "keys" and not key.parent):
        return key, ""
    within = [one for one in key.walk() if one.value is not ABSENT]
    if stage == "data":  # its quotes are mostly advice, or cells of the file
        named = (one for one in within if one.text and one.text in quoted)
        return next(named, key.child("file") or key), ""
    for word in quoted:
        for one in within:
            if word == one.text or (word == str(one.name) and one is not key and not problem.startswith("needs")):
                return one, word
    return next((one for one in within if " " in one.text and one.text in problem), key), ""


def follows_from_earlier(fault: Fault, draft: Key) -> bool:
    """Whether it may be due to what took the place of an earlier error."""
    culprit, changed = fault.culprit, [key for key in draft.walk() if key.is_changed]
    if any(key.is_changed for key in culprit.lineage) or any(_is_named(key, fault) for key in changed):
        return True
    if culprit.children and all(child.value is ABSENT and child.stand_ins for child in culprit.children):
        return True
    if fault.stage == "data":
        if any(key.section == "time" for key in changed) and re.search(r"\d min\b", fault.problem):
            return True
        file = culprit.entry.child("file")
        is_missing = file is not None and not os.path.exists(file.text)  # noqa: PTH110 (which raises on a long name)
        return any(key.entry is culprit.entry for key in changed) and not is_missing
    return fault.stage == "plant" and _is_in_doubt(fault, changed)


def _is_named(key: Key, fault: Fault) -> bool:
    name, problem = re.escape(str(key.name)), fault.problem
    if problem.startswith("unknown key"):
        return False
    if key in fault.culprit.walk() or key.parent is fault.culprit.parent is not fault.culprit.entry.parent:
        is_in_a_unit = "a unit like" in problem
        return not is_in_a_unit and re.search(rf"(?<!\w){name}(?!\w)", problem) is not None
    if key.section in NAMED_BLOCKS and key.entry not in (key, fault.culprit.entry):
        return f"{key.entry.name}.{key.name}" in problem
    return re.search(rf"['.]{name}(?![\w/])" if "_" not in name else rf"\b{name}\b", problem) is not None


def _is_in_doubt(fault: Fault, changed: list[Key]) -> bool:
    """Of a fault in the plant as a whole, which has stand-ins for some of its data, carriers or components."""
    culprit, sections = fault.culprit, {key.section for key in changed}
    unwired = [key for key in changed if _joins(key) and key.entry.written is not ABSENT]
    # A constraint is one equation, so each of its keys rests on all the others.
    if any(key.entry is culprit.entry for key in (changed if culprit.section == "constraints" else unwired)):
        return True
    if _words(culprit.entry) & _names_of("carriers", changed) or _words(culprit) & _names_of("profiles", changed):
        return True
    drawn = ".".join(culprit.path[2:]) if culprit.path[:2] == ("uncertainty", "inputs") else ""
    if is_within(drawn, {".".join(key.path) for key in changed}):
        return True
    if sections & {"profiles", "time"} and re.search(r"\bdata\b|min steps?\b", fault.problem):
        return True
    if unwired and (_joins(culprit) or fault.loose_carrier or culprit.section == "carriers"):
        was_joined = any(fault.loose_carrier in (one.name, one.written) for key in unwired for one in key.entry.walk())
        return not fault.meant or (fault.loose_carrier is not None and (was_joined or not fault.is_a_slip_of_the_pen))
    is_general = culprit.section in _ABOUT_THE_WHOLE_PLANT or culprit.path == ("constraints",)
    repeats_its_value = bool(set(culprit.text.split()) & set(re.findall(r"[\w./%]+", fault.problem)))
    return bool(sections & {"components", "profiles"}) and is_general and not repeats_its_value


def _joins(key: Key) -> bool:
    """Whether a component's carriers are in doubt without it."""
    is_a_port = key.path[2:3] in (("outputs",), ("consumes",), ("coproducts",)) or key.path[2:] in (("buy",), ("sell",))
    is_lost_carrier = is_a_port and key.value is ABSENT
    return key.section == "components" and (key is key.entry or key.name in _CARRIER_KEYS or is_lost_carrier)


def _words(key: Key) -> set[str]:
    return {word for one in key.walk() for word in (one.text, str(one.name))}


def _names_of(section: str, changed: list[Key]) -> set[str]:
    """Of the entries in a section that are not as they were written."""
    entries = (key.entry for key in changed if key.section == section)
    return {str(one.name) for entry in entries for one in (entry.children if entry.path == (section,) else [entry])}
