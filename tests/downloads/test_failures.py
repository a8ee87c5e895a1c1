"""Each failure gets one message that names its cause, and leaves nothing behind."""

import json
from pathlib import Path

import pytest

from bilevel import BilevelError, InputError
from tests.downloads.replay import Reply, edited, replaying
from tests.downloads.test_services import SPOT, read

PAGE = "<!DOCTYPE html><html><head><title>Access\n denied</title></head><body>Ask your administrator.</body></html>"
PVGIS, NASA, METEO = ({"download": name, "year": 2023} for name in ("pvgis", "nasa-power", "open-meteo"))


def failure(keys, kind=BilevelError):
    with pytest.raises(BilevelError) as caught:
        read(data=keys)
    message = str(caught.value)
    assert type(caught.value) is kind and message.startswith("profiles.data: cannot download") and "\n" not in message
    assert not list(Path().iterdir())
    return message


def error(status, **content):
    return Reply(status, json.dumps(content))


def half_of_the_prices(answer):
    answer.update(price=answer["price"][:4000], unix_seconds=answer["unix_seconds"][:4000])


def no_sun_in_december(answer):
    sun = answer["properties"]["parameter"]["ALLSKY_SFC_SW_DWN"]
    sun.update({stamp: -999.0 for stamp in sun if stamp >= "202312"})


@pytest.mark.parametrize(
    ("keys", "fault", "message"),
    [
        (PVGIS | {"site": {"latitude": 45, "longitude": -30}}, None, "45N 30W from PVGIS: the place is in the sea"),
        (PVGIS | {"year": "2022-2024"}, None, "not published (HTTP 400: startyear: Incorrect value"),
        (SPOT | {"year": 2015}, None, "not published (HTTP 404: no content available)"),
        (SPOT, edited(half_of_the_prices), "covers only 2023-01-01 00:00 to 2023-06-16 16:00"),
        (SPOT, edited(lambda answer: answer.update(price=[], unix_seconds=[])), "holds no values"),
        (NASA, edited(no_sun_in_december), "has values only from 2023-01-01 to 2023-11-30"),
        (NASA, error(422, messages=["One is wrong.", "So is two."]), "(HTTP 422: One is wrong. So is two)"),
        (METEO, error(400, error=True, reason="Latitude is odd"), "refused (HTTP 400: Latitude is odd)"),
    ],
)
def test_what_a_service_does_not_have_is_asked_for_once(server, keys, fault, message):
    server.faults = [fault] if fault else []
    assert message in failure(keys, InputError)
    assert len(server.requests) == 1


def test_a_year_that_has_not_ended_is_not_asked_for(server):
    assert "not published yet" in failure(METEO | {"year": 2199}, InputError)
    assert not server.requests


@pytest.mark.parametrize(
    ("keys", "fault", "tries", "message"),
    [
        (PVGIS, Reply(200, '{"inputs": {', {"Content-Length": 9000}), 4, "the answer was cut short, in 4 tries"),
        (NASA, Reply(200, '{"type": "Feat'), 4, "the answer was cut short"),
        (NASA, Reply(200, PAGE), 1, "a web page came in place of data (HTTP 200, 'Access denied')"),
        (PVGIS, Reply(403, PAGE), 1, "a web page came in place of data (HTTP 403"),
        (METEO, Reply(502, PAGE), 4, "from a proxy, a firewall or the service"),
        (PVGIS, error(529, message="Site is overloaded"), 4, "busy or down (HTTP 529: Site is overloaded)"),
        (METEO, error(429, reason="Daily API request limit exceeded."), 1, "limit on requests is reached"),
        (SPOT, Reply(429, "", {"Retry-After": 3600}), 1, "limit on requests is reached"),
        (NASA, error(200, another="layout"), 1, "not in the layout that NASA POWER documents"),
        (SPOT, edited(lambda answer: answer.update(unit="CHF / MWh")), 1, "its prices are in CHF / MWh"),
        (NASA, edited(lambda answer: answer["header"].update(time_standard="LST")), 1, "its times are in LST"),
    ],
)
def test_a_broken_answer_is_asked_for_again_only_where_that_can_help(server, keys, fault, tries, message):
    server.faults = [fault] * 5
    assert message in failure(keys)
    assert len(server.requests) == tries


def test_the_pauses_double_unless_the_service_names_its_own(server, waits):
    server.faults = [Reply(503, ""), Reply(503, ""), Reply(429, "", {"Retry-After": 17})]
    assert len(read(sun=PVGIS).index) == 8760
    assert waits == [1, 2, 17]


def test_retry_after_may_be_a_date_and_without_it_the_limits_minute_passes(server, waits):
    server.faults = [Reply(429, "", {"Retry-After": "Sun, 09 Sep 2001 01:47:10 GMT"}), Reply(429, "")]  # 1e9 s + 30
    read(spot=SPOT)
    assert waits == [30, 60]


def test_a_silent_service_times_out_also_under_pvlibs_client_which_has_no_limit(server, monkeypatch):
    monkeypatch.setenv("BILEVEL_DOWNLOAD_TIMEOUT", "0.05")
    server.faults = [Reply(200, "", is_silent=True)] * 4
    assert "timed out after 0.05 s, in 4 tries" in failure(NASA)


def test_no_network(server):
    server.stop()
    message = failure(SPOT)
    assert f"there is no connection to {server.url}/price" in message and "energy-charts_DE-LU_2023.csv" in message


def test_one_service_may_have_its_own_mirror_whose_password_is_never_shown(server, monkeypatch):
    with replaying() as mirror:
        monkeypatch.setenv("BILEVEL_ENERGY_CHARTS_URL", f"{mirror.url.replace('//', '//ann:secret@')}/mirror/")
        read(spot=SPOT)
    assert not server.requests and mirror.requests[0].startswith("/mirror/price?")
    assert "secret" not in Path("downloads/energy-charts_DE-LU_2023.csv").read_text()


@pytest.mark.parametrize(("name", "value"), [("BILEVEL_DOWNLOAD_URL", "127.0.0.1"), ("BILEVEL_DOWNLOAD_TIMEOUT", "0")])
def test_a_wrong_setting_is_named(server, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    assert f"{name} must be" in failure(SPOT, InputError)


def test_the_usual_variables_send_requests_through_a_proxy(server, monkeypatch):
    monkeypatch.delenv("no_proxy")
    monkeypatch.delenv("NO_PROXY", raising=False)
    with replaying() as proxy:
        for name in ("http_proxy", "https_proxy"):
            monkeypatch.setenv(name, proxy.url.replace("//", "//ann:secret@"))
        monkeypatch.setenv("BILEVEL_DOWNLOAD_URL", server.url.replace("http", "https"))
        assert f"the proxy {proxy.url} answered with HTTP 407" in failure(SPOT)
        monkeypatch.setenv("BILEVEL_DOWNLOAD_URL", server.url)
        read(spot=SPOT)
    assert not server.requests and proxy.requests[0].startswith(f"{server.url}/price?")


def test_a_full_disk_leaves_no_half_file(server, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(BilevelError, match=r"^cannot write .*No space left"):
        read(spot=SPOT)
    assert not list(Path("downloads").iterdir())
