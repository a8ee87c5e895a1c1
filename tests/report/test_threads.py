import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import matplotlib
import pytest

from bilevel.modelling.horizon import pyomo
from bilevel.physics import units
from bilevel.profiles.reading.workbook import _reading
from bilevel.report.style import styled
from tests.plants import simulate, tiny


@pytest.mark.slow
def test_runs_in_four_threads_leave_the_callers_settings_alone(tmp_path):
    def run(number):
        return simulate(tiny(price=[10, 20], load=[1, 1]), out=tmp_path / str(number)).folder

    pyomo()  # on loading, it sets Matplotlib's backend if it finds itself under pytest
    with matplotlib.rc_context({"font.size": 17, "axes.spines.top": True}), ThreadPoolExecutor(4) as threads:
        settings, filters = dict(matplotlib.rcParams.copy()), list(warnings.filters)
        folders = list(threads.map(run, range(4)))
        assert dict(matplotlib.rcParams.copy()) == settings
        assert not [one for one in warnings.filters if one not in filters and "Glyph" in str(one)]
    for file in (folders[0] / "figures").iterdir():
        assert {(folder / "figures" / file.name).read_bytes() for folder in folders} == {file.read_bytes()}


def test_threads_that_are_the_first_to_read_a_unit_share_one_registry(monkeypatch):
    def slow_to_make(_):
        time.sleep(0.05)
        return object()

    monkeypatch.setattr("pint.UnitRegistry", slow_to_make)
    monkeypatch.setattr(units, "_only_registry", cache(units._only_registry.__wrapped__))
    with ThreadPoolExecutor(4) as threads:
        assert len(set(threads.map(lambda _: units._registry(), range(4)))) == 1


def test_a_thread_that_reads_a_workbook_and_one_that_draws_leave_the_callers_filters_alone():
    has_entered, is_next, before = threading.Event(), threading.Event(), list(warnings.filters)

    def read():
        with _reading():
            has_entered.set()
            is_next.wait(0.2)  # in vain, since the second must wait its turn

    thread = threading.Thread(target=read)
    thread.start()
    has_entered.wait()
    with styled():
        is_next.set()
        thread.join()
    assert warnings.filters == before
