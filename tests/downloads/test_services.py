"""Each service's answer, from the request to the profile."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from bilevel import InputError
from bilevel.profiles import ProfileSpec, PvSystem, Site, TimeSpec, load_profiles
from bilevel.profiles.solar import pv_output
from bilevel.profiles.years import weather_years
from tests.downloads.replay import CLOSED_LICENCE, OPEN_LICENCE, SHEAR, Reply, edited, price, weather

SITE = Site(latitude=-33.9, longitude=-70.7)  # where local solar time is five hours from UTC
SPOT = {"download": "energy-charts", "zone": "DE-LU", "year": 2023}


def read(site=SITE, time=None, **profiles):
    specs = {name: ProfileSpec(**keys) for name, keys in profiles.items()}
    roles = {name: "price" if spec.zone else "capacity_factor" for name, spec in specs.items()}
    return load_profiles(specs, TimeSpec(**(time or {})), site, Path(), roles)


@pytest.mark.parametrize(
    ("service", "sun_minutes", "wind_minutes", "coarse"),
    [
        ("pvgis", 10, 10, ["breeze"]),
        ("nasa-power", 30, 30, ["sun", "breeze"]),
        ("open-meteo", 30, 0, ["sun", "breeze"]),
    ],
)
def test_one_download_gives_sun_and_wind_at_the_right_hours(server, service, sun_minutes, wind_minutes, coarse):
    farm = {"curve": [[0, 0], [50, 1]], "losses": 0, "hub_height": "140 m"}  # its output is the speed over 50 m/s
    farm |= {"shear": SHEAR} if service == "pvgis" else {}  # the others have two heights to measure it between
    keys = {"download": service, "year": 2023}
    found = read(sun=keys | {"pv": {"tracking": "one-axis"}}, breeze=keys | {"wind": farm})
    assert len(server.requests) == 1
    assert (str(found.index[0]), len(found.index)) == ("2023-01-01 00:00:00+00:00", 8760)

    def truth(minutes):
        return weather(found.index + pd.Timedelta(minutes=minutes), SITE.latitude, SITE.longitude)

    wind = truth(wind_minutes).wind10.to_numpy()
    assert 50 * found.values["breeze"] == pytest.approx(wind * 14**SHEAR, abs=0.02)
    air = truth(wind_minutes).air.to_numpy()
    sky = truth(sun_minutes)[["ghi", "dni", "dhi"]].assign(temp_air=air, wind_speed=wind)
    expected = pv_output(sky, SITE, PvSystem(tracking="one-axis"))
    # PVGIS's beam is lost with the sun under 2 degrees.
    assert np.abs(found.values["sun"] - expected).mean() < 1e-4
    assert [text.split(":")[0].removeprefix("profiles.") for text in found.warnings if "coarse" in text] == coarse
    assert any("non-commercial" in text for text in found.warnings) == (service == "open-meteo")
    assert ("non-commercial" in next(Path("downloads").iterdir()).read_text()) == (service == "open-meteo")
    assert not any("noon" in text or "time zone" in text for text in found.warnings)


def test_a_download_is_an_ordinary_file_with_its_source_date_and_licence(server):
    found = read(spot=SPOT)
    (file,) = Path("downloads").iterdir()
    assert file.name == "energy-charts_DE-LU_2023.csv"
    today = f"{datetime.now(UTC):%Y-%m-%d}"
    assert file.read_text().startswith(
        f"# Source: Energy-Charts (Fraunhofer ISE)\n# Address: {server.url}/price\n# Downloaded: {today}\n"
        f"# Licence: {OPEN_LICENCE}\n"
    )
    assert any(today in note and OPEN_LICENCE in note and file.name in note for note in found.notes)
    assert not found.warnings
    # The market's year, with its 23 and 25 hours on the days of the clock's changes.
    assert found.index.tz_convert(found.timezone)[[0, 4400]].strftime("%Y %z").tolist() == ["2023 +0100", "2023 +0200"]
    assert found.values["spot"] == pytest.approx(price(pd.date_range("2022-12-31 23:00Z", periods=8760, freq="h")))
    as_file = load_profiles({"p": ProfileSpec(file=str(file))}, TimeSpec(), None, Path(), {"p": "price"})
    assert (as_file.values["p"] == found.values["spot"]).all()


def test_a_closed_licence_is_passed_on_and_a_missing_unit_is_the_documented_one(server):
    server.faults = [edited(lambda answer: answer.update(unit="No Unit"))]
    found = read(spot=SPOT | {"zone": "se3"})
    assert "bzn=SE3" in server.requests[0] and found.units["spot"] == "EUR/MWh"
    (warning,) = found.warnings
    assert "commercial use may be barred" in warning and CLOSED_LICENCE in warning


def test_a_market_whose_year_starts_an_hour_into_the_zones_own_is_read_without_doubt(server):
    found = read(spot=SPOT | {"zone": "FI"})
    assert found.index[0].tz_convert(found.timezone).hour == 1 and len(found.index) == 8760
    assert found.values["spot"] == pytest.approx(price(found.index))
    assert not any("stamps" in text for text in found.warnings)


def test_a_service_of_sun_and_wind_says_so_when_it_is_not_told_which(server):
    found = read(breeze={"download": "nasa-power", "year": 2023})
    assert any("is taken as PV output" in text and "add 'wind:" in text for text in found.warnings)


def test_a_download_that_a_spreadsheet_saved_again_keeps_its_licence(server):
    before = read(spot=SPOT | {"zone": "ES"})
    file = Path("downloads/energy-charts_ES_2023.csv")
    lines = file.read_text().splitlines()
    saved = [f"{line};" if line.startswith("#") else line.replace(",", ";").replace(".", ",") for line in lines]
    file.write_bytes("\r\n".join(saved).encode("utf-8-sig"))
    after = read(spot=SPOT | {"zone": "ES"})
    assert (after.values["spot"] == before.values["spot"]).all() and len(server.requests) == 1
    assert (after.notes, after.warnings) == (before.notes, before.warnings)


@pytest.mark.slow
def test_years_of_weather_in_utc_and_of_prices_in_local_time_can_be_sized_apart(server):
    sun = {"download": "pvgis", "year": "2019-2020"}
    years = weather_years(read(sun=sun, spot=SPOT | {"year": "2019-2020"}, time={"years": "separate"}))
    assert {year: len(one.index) for year, one in years.items()} == {2019: 8760, 2020: 8784}
    assert (years[2020].values["sun"][1:] == read(sun=sun | {"year": 2020}).values["sun"][:-1]).all()


def test_a_year_that_turns_to_quarter_hours_gives_each_hours_mean(server):
    found = read(spot=SPOT | {"year": 2025})
    assert len(found.index) == 8760
    assert found.values["spot"][-1] == pytest.approx(
        price(pd.date_range(found.index[-1], periods=4, freq="15min")).mean()
    )


def test_several_years_are_asked_for_one_by_one_within_the_limit_and_never_twice(server, waits, caplog):
    read(spot=SPOT | {"year": 2021})
    found = read(spot=SPOT | {"year": "2019-2021"}, time={"years": "separate"})
    assert [request.split("start=")[1][:4] for request in server.requests] == ["2021", "2020", "2019"]
    assert waits == [60] and "Waiting 60 s" in caplog.text  # two calls a minute
    assert found.values["spot"] == pytest.approx(price(found.index)) and len(found.index) == 8760 + 8784 + 8760


@pytest.mark.parametrize("gap", [-999.0, None])
def test_a_gap_is_kept_as_one_and_filled_only_on_request(server, gap):
    server.faults = [edited(lambda answer: answer["properties"]["parameter"]["WS50M"].update({"2023030112": gap}))]
    keys = {"download": "nasa-power", "year": 2023, "wind": {}}
    with pytest.raises(InputError, match=r"1 missing value from 2023-03-01 12:00.*'fill'"):
        read(breeze=keys)
    assert any(
        "filled (interpolate) 1 missing" in text for text in read(breeze=keys | {"fill": "interpolate"}).warnings
    )
    assert len(server.requests) == 1


def test_a_profile_may_have_a_place_of_its_own_and_pvgis_is_coarse_beyond_its_satellites(server):
    found = read(sun={"download": "pvgis", "year": 2023, "site": {"latitude": 67.28, "longitude": 14.4}})
    assert Path("downloads/pvgis_67.28N_14.4E_2023.csv").exists()
    (warning,) = found.warnings
    assert "coarse" in warning and "ERA5" in warning


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"download": "pvgis"}, "needs its 'year'"),
        ({"download": "pvgis", "year": 1999}, "no data before 2005"),
        ({"download": "pvgis", "year": "2023-2019"}, "write a year as 2023"),
        ({"download": "pvgis", "year": 2023, "file": "mine.csv"}, "'file' and 'download' exclude each other"),
        ({"download": "pvgis", "year": 2023, "file": "pvgis_roof_2023.csv"}, "exclude each other"),
        ({"download": "pvgis", "year": 2023, "zone": "FR"}, "'zone' does not apply"),
        ({"download": "pvgis", "year": 2023, "timezone": "UTC"}, "'timezone' does not apply"),
        ({"download": "energy-charts", "year": 2023}, "needs the bidding 'zone'"),
        (SPOT | {"zone": "DK"}, "Choose from: DK1, DK2"),
        (SPOT | {"zone": "../DE-LU"}, "Did you mean 'DE-LU'"),
        ({"file": "mine.csv", "year": 2023}, "'year' applies only to a 'download'"),
    ],
)
def test_keys_that_cannot_be_meant_are_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        ProfileSpec(**keys)


def test_nothing_is_asked_for_without_a_place(server):
    with pytest.raises(InputError, match=r"profiles\.sun: pvgis needs the place"):
        read(None, spot=SPOT, sun={"download": "pvgis", "year": 2023})
    assert not server.requests


def test_the_recorded_answers_of_the_services_are_understood(server, reference_data):
    """The prices are of two days only, so they are refused, but by their right dates."""
    server.faults = [Reply(200, (reference_data / "services" / "energycharts_price.json").read_text())]
    with pytest.raises(InputError, match="covers only 2024-12-10 00:00 to 2024-12-11 23:00"):
        read(spot=SPOT | {"year": 2024})

    table = pd.read_csv(reference_data / "services" / "nasa_power_hourly_sam_format.csv", skiprows=2)
    table.index = (pd.to_datetime(table[["year", "month", "day", "hour"]]) + pd.Timedelta(hours=8)).dt.strftime(
        "2001%m%d%H"
    )
    names = {"ALLSKY_SFC_SW_DWN": "ghi", "ALLSKY_SFC_SW_DNI": "dni", "ALLSKY_SFC_SW_DIFF": "dhi", "T2M": "tdry"}
    columns = {theirs: table[name].to_dict() for theirs, name in (names | {"WS10M": "wspd", "WS50M": "wspd"}).items()}
    server.faults = [edited(lambda answer: answer["properties"].update(parameter=columns))]
    site = Site(latitude=33.617773, longitude=-114.588261)
    downloaded = read(site, sun={"download": "nasa-power", "year": 2001})
    by_hand = read(site, sun={"file": str(reference_data / "services" / "nasa_power_hourly_sam_format.csv")})
    assert downloaded.values["sun"].mean() == pytest.approx(by_hand.values["sun"].mean(), rel=1e-3)
