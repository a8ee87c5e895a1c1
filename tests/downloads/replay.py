"""A server on loopback that answers in the four services' layouts. All its weather and prices are synthetic."""

import json
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd

OPEN_LICENCE = "CC BY 4.0 (creativecommons.org/licenses/by/4.0) from a synthetic market"
CLOSED_LICENCE = "Synthetic prices, for private and internal use only."
SHEAR = 0.2


def weather(times, latitude, longitude):
    """At these instants: the sun by Cooper's declination, with slow waves of cloud and wind."""
    hours = ((times - pd.Timestamp("2000-01-01", tz="UTC")) / pd.Timedelta(hours=1)).to_numpy()
    day = times.day_of_year.to_numpy()
    declination, north = np.radians(23.45) * np.sin(2 * np.pi * (284 + day) / 365), np.radians(latitude)
    hour_angle = np.radians(15 * (hours % 24 - 12) + longitude)
    sine = np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(hour_angle)
    sine, clear = sine.clip(0), 0.5 + 0.3 * np.sin(hours / 19) + 0.2 * np.sin(hours / 83)
    dni, dhi = 850 * clear**2 * sine**0.5, 260 * sine * (1 - 0.5 * clear)
    wind = 4.2 + 1.7 * np.sin(hours / 13) + 1.3 * np.sin(hours / 47 + latitude) + 0.8 * np.cos(2 * np.pi * day / 365)
    air = 10 - 9 * np.sign(latitude) * np.cos(2 * np.pi * day / 365) + 6 * sine
    columns = {"ghi": dni * sine + dhi, "dni": dni, "dhi": dhi, "air": air, "sun": np.degrees(np.arcsin(sine))}
    speeds = {f"wind{height}": wind * (height / 10) ** SHEAR for height in (10, 50, 100)}
    return pd.DataFrame(columns | speeds, times).round(2)


def price(times):
    hours = ((times - pd.Timestamp("2000-01-01", tz="UTC")) / pd.Timedelta(hours=1)).to_numpy()
    return (90 + 35 * np.cos(2 * np.pi * (hours - 18) / 24) - 60 * np.sin(hours / 13)).round(2)


def _hours(first_day, last_day, zone="UTC"):
    end = pd.Timestamp(last_day) + pd.Timedelta(days=1)
    return pd.date_range(first_day, end, freq="h", tz=zone, inclusive="left")


def pvgis(query):
    """The Atlantic is its only sea."""
    latitude, longitude = float(query["lat"]), float(query["lon"])
    if -40 < longitude < -20:
        return 400, {"message": "Location over the sea. Please, select another location", "status": 400}
    if int(query["endyear"]) > 2023:
        message = "startyear: Incorrect value. Please, enter an integer between 2005 and 2023."
        return 400, {"message": message, "status": 400}
    assert (query["outputformat"], query["components"], query["angle"], query["trackingtype"]) == (
        "json",
        "1",
        "0",
        "0",
    )
    times = _hours(f"{query['startyear']}-01-01", f"{query['endyear']}-12-31") + pd.Timedelta(minutes=10)
    data = weather(times, latitude, longitude)
    rows = {"time": times.strftime("%Y%m%d:%H%M"), "Gb(i)": (data.ghi - data.dhi).round(2), "Gd(i)": data.dhi}
    rows |= {"Gr(i)": 0.0, "H_sun": data.sun, "T2m": data.air, "WS10m": data.wind10, "Int": 0.0}
    inputs = {
        "location": {"latitude": latitude, "longitude": longitude, "elevation": 40.0},
        "meteo_data": {"radiation_db": "PVGIS-SARAH3" if abs(latitude) < 65 else "PVGIS-ERA5", "meteo_db": "ERA5"},
    }
    return 200, {"inputs": inputs, "outputs": {"hourly": pd.DataFrame(rows).to_dict("records")}, "meta": {"inputs": {}}}


def nasa_power(query):
    """In local solar time, unless it is asked for UTC. A stamp begins the hour that its values are the means of."""
    latitude, longitude, clock = float(query["latitude"]), float(query["longitude"]), query.get("time-standard", "lst")
    times = _hours(query["start"], query["end"])
    if len(times) > 8784:
        return 422, {"messages": ["Please shorten your requested time extent for a JSON formatted data request."]}
    ahead = 0 if clock.lower() == "utc" else round(longitude / 15)
    data = weather(times + pd.Timedelta(hours=0.5 - ahead), latitude, longitude).set_axis(times.strftime("%Y%m%d%H"))
    names = {"ALLSKY_SFC_SW_DWN": "ghi", "ALLSKY_SFC_SW_DNI": "dni", "ALLSKY_SFC_SW_DIFF": "dhi", "T2M": "air"}
    names |= {"WS10M": "wind10", "WS50M": "wind50"}
    return 200, {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [longitude, latitude, 40.0]},
        "properties": {"parameter": {name: data[names[name]].to_dict() for name in query["parameters"].split(",")}},
        "header": {"fill_value": -999.0, "time_standard": clock.upper(), "start": query["start"], "end": query["end"]},
        "messages": [],
        "parameters": {},
        "times": {},
    }


def open_meteo(query):
    """Radiation is the mean of the hour before its stamp. Wind is in km/h, unless it is asked for m/s."""
    place, times = (float(query["latitude"]), float(query["longitude"])), _hours(query["start_date"], query["end_date"])
    now, before = weather(times, *place), weather(times - pd.Timedelta(minutes=30), *place)
    unit, factor = ("m/s", 1) if query.get("wind_speed_unit") == "ms" else ("km/h", 3.6)
    known = {"shortwave_radiation": before.ghi, "direct_normal_irradiance": before.dni, "diffuse_radiation": before.dhi}
    known |= {"temperature_2m": now.air, "wind_speed_10m": now.wind10 * factor, "wind_speed_100m": now.wind100 * factor}
    hourly = {name: known[name].tolist() for name in query["hourly"].split(",")}
    return 200, {
        "latitude": place[0],
        "longitude": place[1],
        "utc_offset_seconds": 0,
        "timezone": "GMT",
        "hourly_units": {"time": "iso8601", "wind_speed_10m": unit, "wind_speed_100m": unit},
        "hourly": {"time": times.strftime("%Y-%m-%dT%H:%M").tolist(), **hourly},
    }


def energy_charts(query):
    """Days are those of the market, which has had quarter-hours since October 2025."""
    if query["start"] < "2019":
        return 404, "no content available"
    times = _hours(query["start"], query["end"], "Europe/Berlin")
    late = times[times >= pd.Timestamp("2025-10-01", tz="Europe/Berlin")]
    times = times.append([late + pd.Timedelta(minutes=minutes) for minutes in (15, 30, 45)]).sort_values()
    return 200, {
        "license_info": OPEN_LICENCE if query["bzn"] == "DE-LU" else CLOSED_LICENCE,
        "unix_seconds": times.as_unit("s").asi8.tolist(),
        "price": price(times).tolist(),
        "unit": "EUR / MWh",
        "deprecated": False,
    }


PATHS = {
    "/api/v5_3/seriescalc": pvgis,
    "/api/temporal/hourly/point": nasa_power,
    "/v1/archive": open_meteo,
    "/price": energy_charts,
}


@cache
def _answer(path, query):
    status, content = PATHS[path](dict(parse_qsl(query)))
    return status, content if isinstance(content, str) else json.dumps(content)


@dataclass
class Reply:
    status: int
    text: str
    headers: dict = field(default_factory=dict)
    """A Content-Length among them may promise more than is sent."""
    is_silent: bool = False


class Replay(ThreadingHTTPServer):
    """Each of `faults` in turn is a Reply in place of an answer, or a function that makes one from the right Reply."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests, self.faults, self.stopped = [], [], threading.Event()

    def stop(self):
        if not self.stopped.is_set():
            self.stopped.set()
            self.shutdown()
            self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        address = urlsplit(self.path)
        reply = self.server.faults.pop(0) if self.server.faults else lambda right: right
        if callable(reply):
            reply = reply(Reply(*_answer(address.path.removeprefix("/mirror"), address.query)))
        if reply.is_silent:
            self.server.stopped.wait()
            return
        self.send_response(reply.status)
        for name, value in ({"Content-Length": len(reply.text.encode())} | reply.headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(reply.text.encode())

    def do_CONNECT(self):
        """As a proxy that wants a password."""
        self.send_error(407)

    def log_message(self, *_):
        pass


@contextmanager
def replaying():
    server = Replay()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield server
    finally:
        server.stop()


def edited(change):
    """A fault that changes the right answer's JSON in place."""

    def fault(right):
        content = json.loads(right.text)
        change(content)
        return Reply(200, json.dumps(content))

    return fault
