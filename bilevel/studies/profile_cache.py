"""The profiles of a study's runs, read once and in little memory."""

import json
import pickle
import tempfile
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import IO, Any

from bilevel.errors import InputError
from bilevel.profiles import ProfileSet
from bilevel.results.fingerprint import files_by_hash
from bilevel.scenario import Scenario

PROFILE_SETS_KEPT = 32
MOST_BYTES_PUT_ASIDE = 10**9  # some 3000 years of two hourly profiles. Further sets are read from their files again
Spread = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]  # like `map`, but on several cores


class ProfileCache:
    """Reads a scenario's files again only if it asks for other series than the scenarios just before it."""

    def __init__(self) -> None:
        self._read: OrderedDict[str, ProfileSet] = OrderedDict()
        self._ahead: dict[str, ProfileSet | None] = {}
        self._for_later: set[str] = set()
        self._put_aside: dict[str, int] = {}  # where each begins in the scratch file
        self._scratch: IO[bytes] | None = None
        self._lock = threading.Lock()
        self.files: dict[str, str] = {}  # every file that was read, by its hash

    @staticmethod
    def key(scenario: Scenario) -> str:
        return scenario.model_dump_json(include={"profiles", "time", "site"}) + json.dumps(scenario.profile_roles())

    def of(self, scenario: Scenario, *, for_later: bool = False) -> ProfileSet:
        """Profiles that are asked `for_later` wait on disk once they have to make room, and are not read again."""
        key = self.key(scenario)
        with self._lock:
            known = self._read.get(key) or self._ahead.pop(key, None) or self._fetch(key)
            profiles = self._read[key] = known or scenario.read_profiles()
            self._read.move_to_end(key)
            self.files |= files_by_hash(scenario, profiles.hashes)
            if for_later:
                self._for_later.add(key)
            if len(self._read) > PROFILE_SETS_KEPT:
                self._make_room(*self._read.popitem(last=False))
        return profiles

    def read_ahead(self, scenarios: Iterable[Scenario], spread: Spread) -> None:
        """Reads side by side what `of` is asked for next. Downloads are left to `of`, which keeps a service's pace."""
        local = {self.key(one): one for one in scenarios if not any(spec.download for spec in one.profiles.values())}
        unread = {key: one for key, one in local.items() if key not in self._read and key not in self._put_aside}
        if len(unread) > 1:
            self._ahead = dict(zip(unread, spread(_profiles_if_readable, list(unread.values())), strict=True))

    def _make_room(self, key: str, profiles: ProfileSet) -> None:
        if key not in self._for_later or key in self._put_aside:
            return
        with suppress(OSError):  # with no room on the disk, the files are read again
            if self._scratch is None:
                self._scratch = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (it lives as long as the cache)
                weakref.finalize(self, self._scratch.close)
            start, data = self._scratch.seek(0, 2), pickle.dumps(profiles)
            if start < MOST_BYTES_PUT_ASIDE and self._scratch.write(data) == len(data):
                self._put_aside[key] = start

    def _fetch(self, key: str) -> ProfileSet | None:
        if self._scratch is None or key not in self._put_aside:
            return None
        self._scratch.seek(self._put_aside[key])
        return pickle.load(self._scratch)


def _profiles_if_readable(scenario: Scenario) -> ProfileSet | None:
    """A fault is met again when its row is checked, and is told there with the row's name."""
    with suppress(InputError):
        return scenario.read_profiles()
    return None
