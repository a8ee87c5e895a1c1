"""What each service offers, on which terms, and where it is reached."""

import os
import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from bilevel.errors import InputError, suggest

MIRROR = "BILEVEL_DOWNLOAD_URL"


@dataclass(frozen=True)
class Service:
    key: str
    """As `download` names it."""
    name: str
    home: str
    path: str
    first_year: int
    calls: int
    """The most requests in any `seconds`."""
    seconds: float
    has_prices: bool = False
    coarse_sun: str = ""
    """Why its sunlight stands for a region and not for a site, if it does."""
    coarse_wind: str = ""
    restriction: str = ""

    @property
    def variable(self) -> str:
        """The environment variable that sends this one service's requests to a mirror."""
        return f"BILEVEL_{self.key.upper().replace('-', '_')}_URL"

    def address(self) -> str:
        """Only the environment can change it, so that somebody else's scenario cannot aim a request."""
        for variable in (self.variable, MIRROR):
            if mirror := os.environ.get(variable, "").strip():
                if not re.fullmatch(r"(?i)https?://[^\s/?#]+(/[^\s?#]*)?", mirror):
                    raise InputError(f"{variable} must be a base address such as https://mirror.example.org/weather")
                return mirror.rstrip("/") + self.path
        return self.home + self.path


ERA5_GRID = "ERA5's grid of about 25 km"
PVGIS = Service(
    "pvgis",
    "PVGIS",
    "https://re.jrc.ec.europa.eu",
    "/api/v5_3/seriescalc",
    first_year=2005,
    calls=30,
    seconds=1,
    coarse_wind=f"{ERA5_GRID}, at a height of only 10 m",
)
NASA_POWER = Service(
    "nasa-power",
    "NASA POWER",
    "https://power.larc.nasa.gov",
    "/api/temporal/hourly/point",
    first_year=2001,
    calls=30,  # it states no limit, but blocks those who ask too often
    seconds=60,
    coarse_sun="a grid of about 100 km",
    coarse_wind="a grid of about 50 km, at heights of 10 and 50 m",
)
OPEN_METEO = Service(
    "open-meteo",
    "Open-Meteo",
    "https://archive-api.open-meteo.com",
    "/v1/archive",
    first_year=1940,
    calls=22,  # it allows 600, and counts a year as 27: one for each two weeks
    seconds=60,
    coarse_sun=ERA5_GRID,
    coarse_wind=ERA5_GRID,
    restriction="its free service is for non-commercial use only",
)
ENERGY_CHARTS = Service(
    "energy-charts",
    "Energy-Charts",
    "https://api.energy-charts.info",
    "/price",
    first_year=2011,
    calls=2,
    seconds=60,
    has_prices=True,
)
SERVICES = {service.key: service for service in (PVGIS, NASA_POWER, OPEN_METEO, ENERGY_CHARTS)}

_ZONES_BY_CLOCK = {
    "Europe/Brussels": "AT BE CH CZ DE-LU DE-AT-LU DK1 DK2 ES FR HR HU IT-Calabria IT-Centre-North IT-Centre-South "
    "IT-North IT-SACOAC IT-SACODC IT-Sardinia IT-Sicily IT-South ME NL NO1 NO2 NO2NSL NO3 NO4 NO5 PL RS SE1 SE2 SE3 "
    "SE4 SI SK",
    "Europe/Athens": "BG EE FI GR LT LV RO",
    "Europe/Lisbon": "PT",
}
CLOCK_OF_ZONE = {zone: clock for clock, zones in _ZONES_BY_CLOCK.items() for zone in zones.split()}


def bidding_zone(text: str) -> str:
    """A zone as Energy-Charts spells it."""
    spelled = text.strip().upper().replace("_", "-").replace(" ", "-")
    for zone in CLOCK_OF_ZONE:
        if zone.upper() == spelled:
            return zone
    of_the_country = [zone for zone in CLOCK_OF_ZONE if zone[:2] == spelled]
    hint = f"Choose from: {', '.join(of_the_country)}." if of_the_country else suggest(text, sorted(CLOCK_OF_ZONE))
    raise ValueError(f"Energy-Charts has no bidding zone '{text}'. {hint}")


def is_a_download(file: str) -> bool:
    """Whether a path ends in a name that we give to downloads."""
    places = "|".join([r"[\d.]+[NS]_[\d.]+[EW]", *CLOCK_OF_ZONE])
    return re.search(rf"(^|[/\\])({'|'.join(SERVICES)})_({places})_[\d-]+\.csv$", file) is not None


def without_password(address: str) -> str:
    """An address that may stand in a message or a file."""
    parts = urlsplit(address if "://" in address else f"http://{address}")
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
