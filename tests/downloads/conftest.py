from types import SimpleNamespace

import pytest

from bilevel.profiles.downloads import web
from tests.downloads.replay import replaying


@pytest.fixture
def waits(monkeypatch):
    """The seconds of each wait. They pass at once, and no other time does."""
    seconds = []
    clock = SimpleNamespace(sleep=seconds.append, monotonic=lambda: sum(seconds), time=lambda: 1e9 + sum(seconds))
    monkeypatch.setattr(web, "time", clock)
    web._calls.clear()
    yield seconds
    web._calls.clear()


@pytest.fixture
def server(monkeypatch, tmp_path, waits):
    monkeypatch.chdir(tmp_path)
    with replaying() as replay:
        monkeypatch.setenv("BILEVEL_DOWNLOAD_URL", replay.url)
        yield replay
