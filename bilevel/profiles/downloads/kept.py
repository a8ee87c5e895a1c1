"""The folder of downloads. A file that is there is never asked for again."""

import os
import re
import secrets
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from bilevel.errors import BilevelError, InputError
from bilevel.profiles.downloads.services import ERA5_GRID, PVGIS, SERVICES, Service, without_password
from bilevel.profiles.series import Series
from bilevel.profiles.spec import ProfileSpec, Site, years_in
from bilevel.profiles.text import decode, read_bytes

FOLDER = "downloads"
_DECIMALS = 4  # of a degree: 11 m
_MAX_MEGABYTES = 100
_HEADER_LINE = re.compile(r'(?m)^"?# ([A-Za-z ]+): (.*?)[",;\t ]*$')  # also as a spreadsheet saves it again
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Download:
    """What one profile asks of a service."""

    service: Service
    place: Site | str
    """A site, or a bidding zone."""
    years: range
    folder: Path

    @property
    def path(self) -> Path:
        """The file that the profile reads."""
        return self.path_of(self.years[0] if len(self.years) == 1 else f"{self.years[0]}-{self.years[-1]}")

    def path_of(self, years: int | str) -> Path:
        return self.folder / f"{self.service.key}_{self.place_name.replace(' ', '_')}_{years}.csv"

    @property
    def place_name(self) -> str:
        if isinstance(self.place, str):
            return self.place
        north, east = self.place.latitude, self.place.longitude
        return f"{abs(north):.7g}{'S' if north < 0 else 'N'} {abs(east):.7g}{'W' if east < 0 else 'E'}"


def downloads_of(
    specs: Mapping[str, ProfileSpec], site: Site | None, base: Path, folder: str | None = None
) -> dict[str, Download]:
    """By the name of each profile that has one. Nothing is read or fetched.

    Unless a `folder` is chosen, a download stays beside the `file` that it had, also when its place or year changes.
    """
    earlier = {name: Path(spec.file).parent for name, spec in specs.items() if spec.download and spec.file}
    usual = next(iter(earlier.values()), Path(FOLDER))
    found = {}
    for name, spec in specs.items():
        if spec.download is None or spec.year is None:
            continue
        place = spec.zone or spec.site or site
        if place is None:
            raise InputError(
                f"profiles.{name}: {spec.download} needs the place; "
                "add 'site: {latitude: 52.45, longitude: 13.21}' to the scenario"
            )
        if isinstance(place, Site):
            place = Site(latitude=round(place.latitude, _DECIMALS), longitude=round(place.longitude, _DECIMALS))
        kept_in = base / (folder or earlier.get(name, usual))
        found[name] = Download(SERVICES[spec.download], place, years_in(spec.year), kept_in)
    return found


def naming_files(specs: Mapping[str, ProfileSpec], downloads: Mapping[str, Download]) -> dict[str, ProfileSpec]:
    """With each download's `file`. Whatever saves, moves or compares a profile's file then does so for this one."""
    return {
        **specs,
        **{name: specs[name].model_copy(update={"file": str(one.path)}) for name, one in downloads.items()},
    }


def as_read(spec: ProfileSpec, download: Download) -> ProfileSpec:
    """A market's year may start at 01:00 on a zone's own clock, and the reader must not take those stamps for ends."""
    return spec.model_copy(update={"stamps": "start"}) if download.service.has_prices else spec


def keep(name: str, download: Download) -> None:
    """Makes sure that the file of a profile is there. Each year is a file of its own, and several are then joined."""
    with _one_at_a_time:
        missing = [year for year in download.years if not _is_there(download.path_of(year))]
        if missing and _is_there(download.path):
            return  # only the joined file was handed on
        for year in reversed(missing):  # the last is the likeliest to be refused
            path = download.path_of(year)
            try:
                text = _fetched(download, year)
            except BilevelError as error:
                wanted = f"{year} at {download.place_name} from {download.service.name}"
                instead = "" if isinstance(error, InputError) else f". Or get {path} from somebody who has it"
                raise type(error)(f"profiles.{name}: cannot download {wanted}: {error}{instead}") from None
            _write(path, text)
        if len(download.years) > 1:
            _join(download)


def _fetched(download: Download, year: int) -> str:
    """The text of a year's file."""
    from bilevel.profiles.downloads.clients import fetch
    from bilevel.profiles.downloads.web import one_line

    today, place = datetime.now(UTC), download.place
    if year >= today.year:
        raise InputError("that year is not published yet, since it has not ended. Choose an earlier 'year'")
    answer = fetch(download.service, place, year)
    header = {
        "Source": answer.source,
        "Address": without_password(download.service.address()),
        "Downloaded": f"{today:%Y-%m-%d}",
        "Licence": answer.licence,
        **answer.facts,
    }
    if download.service.restriction:
        header["Terms"] = download.service.restriction
    if isinstance(place, str):
        header["Bidding area"] = place
    else:
        header |= {"Latitude": f"{place.latitude:.4f}", "Longitude": f"{place.longitude:.4f}"}
    lines = "".join(f"# {label}: {one_line(text)}\n" for label, text in header.items())
    table = answer.table.round(4).set_axis([time.isoformat(timespec="minutes") for time in answer.table.index])
    return lines + table.to_csv(index_label="time", lineterminator="\n")


def _join(download: Download) -> None:
    """Made again whenever a year's file has changed."""
    header: dict[str, dict[str, None]] = {}
    headings, rows = set(), []
    for year in download.years:
        text = _text(download.path_of(year))
        for label, value in _HEADER_LINE.findall(text):
            header.setdefault(label, {})[value] = None
        lines = [line for line in text.splitlines() if line.strip() and not _HEADER_LINE.match(line)]
        headings.add("".join(lines[:1]))
        rows += lines[1:]
        if len(headings) > 1:
            raise InputError(
                f"{download.path_of(year)} has other columns than the years before it; "
                "delete the file that was changed, and it is downloaded again"
            )
    lines = [*(f"# {label}: {' / '.join(values)}" for label, values in header.items()), *headings, *rows]
    joined = "\n".join(lines) + "\n"
    if not download.path.exists() or _text(download.path) != joined:
        _write(download.path, joined)


def _is_there(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110 (Path.exists raises in a folder that is closed to the user)


def _text(path: Path) -> str:
    return decode(read_bytes(path, _MAX_MEGABYTES))


def _write(path: Path, text: str) -> None:
    """The file appears whole or not at all."""
    unfinished = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with unfinished.open("xb") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError as error:
        raise BilevelError(
            f"cannot write {path}: {error.strerror or error}. Set 'downloads' to a folder that you can write to"
        ) from None
    finally:
        with suppress(OSError):
            unfinished.unlink()


def credited(series: Series, download: Download, spec: ProfileSpec) -> Series:
    """With where it is from, and what its source cannot be trusted or used for."""
    service, remarks = download.service, series.remarks
    header = dict(_HEADER_LINE.findall(_text(download.path)[:20_000]))
    source, licence = header.get("Source", service.name), header.get("Licence", "not stated")
    remarks.credits.append(f"from {source}; licence: {licence}")
    remarks.notes.append(
        f"from {source}, downloaded on {header.get('Downloaded', 'an unknown day')} "
        f"and kept as {download.path.name}; licence: {licence}"
    )
    if service.restriction:
        remarks.warnings.append(f"comes from {service.name}, and {service.restriction}")
    if service.has_prices and not all(re.match(r"CC[ -]BY \d", one) for one in licence.split(" / ")):
        remarks.warnings.append(
            f"the prices of {download.place_name} have no open licence, so commercial use may be barred: {licence}"
        )
    if service is not PVGIS and series.irradiance is not None and not (spec.pv or spec.column):
        remarks.warnings.append(
            f"is taken as PV output, though {service.name} also has wind; for wind power add "
            "'wind: {hub_height: 100 m}', or else 'pv: {tracking: fixed}'"
        )
    is_wind = spec.wind is not None or "wind" in (series.reading.column or "")
    coarse = service.coarse_wind if is_wind else service.coarse_sun
    if not coarse and "ERA5" in header.get("Radiation database", ""):  # where PVGIS has no satellite's pictures
        coarse = ERA5_GRID
    if coarse:
        remarks.warnings.append(
            f"{service.name}'s {'wind' if is_wind else 'weather'} is coarse: it comes from {coarse}, and misses hills "
            "and coasts. It serves to compare places; before you invest, use data of the site itself"
        )
    return replace(series, reading=replace(series.reading, format=f"{service.name} download"))
