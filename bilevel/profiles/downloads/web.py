"""One request to a service: within its limit, tried again where that can help, and else explained in one sentence."""

import logging
import math
import os
import re
import time
from collections import defaultdict, deque
from collections.abc import Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any

import requests

from bilevel.errors import BilevelError, InputError
from bilevel.profiles.downloads.services import Service, without_password

TIMEOUT = "BILEVEL_DOWNLOAD_TIMEOUT"
USUAL_TIMEOUT_SECONDS = 60.0
BACK_OFF_SECONDS = (1.0, 2.0, 4.0)
LONGEST_WAIT_SECONDS = 120.0
_SILENT_WAIT_SECONDS = 10.0
_BUSY = (408, 500, 502, 503, 504, 529)  # the last is PVGIS's "Site is overloaded"
_REFUSED = (400, 404, 422)

logger = logging.getLogger(__name__)
_calls: dict[str, deque[float]] = defaultdict(deque)  # when each address last answered


class Refusal(InputError):
    """The service has understood the request, and has no such data. The text is its own reason."""


class _Passing(BilevelError):
    """A failure that may be over after `seconds`."""

    def __init__(self, problem: str, cure: str = "Try again later", seconds: float = 0.0) -> None:
        super().__init__(problem)
        self.cure, self.seconds = cure, seconds


def get(service: Service, parameters: Mapping[str, Any]) -> requests.Response:
    """An answer that is whole JSON. `requests` follows the environment's proxies and certificates."""
    pauses = list(BACK_OFF_SECONDS)
    while True:
        try:
            return _attempt(service, parameters)
        except _Passing as failure:
            if not pauses or failure.seconds > LONGEST_WAIT_SECONDS:
                tries = "" if pauses else f", in {len(BACK_OFF_SECONDS) + 1} tries"
                raise BilevelError(f"{failure}{tries}. {failure.cure}") from None
            _wait(service, max(pauses.pop(0), failure.seconds))


def one_line(text: object, most: int = 500) -> str:
    """A service's words, fit for a message or a file's header."""
    return " ".join("".join(char if char.isprintable() else " " for char in str(text)).split())[:most]


def _attempt(service: Service, parameters: Mapping[str, Any]) -> requests.Response:
    address, timeout = service.address(), _timeout()
    calls = _calls[address]
    if len(calls) >= service.calls:
        _wait(service, calls.popleft() + service.seconds - time.monotonic())
    try:
        response = requests.get(address, params=parameters, timeout=timeout)
    except OSError as error:  # all of requests' errors are such
        raise _unanswered(error, address, timeout) from None
    calls.append(time.monotonic())
    _check(service, response, address)
    return response


def _timeout() -> float:
    with suppress(ValueError):
        if 0 < (seconds := float(os.environ.get(TIMEOUT) or USUAL_TIMEOUT_SECONDS)) <= 86_400:
            return seconds
    raise InputError(f"{TIMEOUT} must be a number of seconds above zero, not '{os.environ[TIMEOUT]}'")


def _wait(service: Service, seconds: float) -> None:
    if seconds > _SILENT_WAIT_SECONDS:
        logger.warning("Waiting %.0f s, since %s limits how often it may be asked.", seconds, service.name)
    if seconds > 0:
        time.sleep(seconds)


def _unanswered(error: OSError, address: str, timeout: float) -> BilevelError:
    """The library's own text is left out: it is long, and may hold a proxy's password."""
    errors, place = requests.exceptions, without_password(address)
    if isinstance(error, errors.SSLError):
        return BilevelError(
            f"no secure connection to {place} could be made. If your network inspects traffic, set "
            "REQUESTS_CA_BUNDLE to the file of its certificate"
        )
    if isinstance(error, errors.ProxyError):
        status = re.search(r"Tunnel connection failed: (\d+)", str(error))
        problem = f"answered with HTTP {status[1]}" if status else "cannot be reached"
        return _Passing(f"{_proxy(address)} {problem}", "Check HTTPS_PROXY and HTTP_PROXY, with name and password")
    if isinstance(error, errors.ChunkedEncodingError | errors.ContentDecodingError):
        return _Passing("the answer was cut short")
    # Silence in the middle of an answer is raised as a ConnectionError.
    if isinstance(error, errors.ReadTimeout) or "Read timed out" in str(error):
        return _Passing(f"{place} timed out after {timeout:g} s", f"Try again later, or raise {TIMEOUT}")
    if isinstance(error, errors.ConnectionError):
        return _Passing(f"there is no connection to {place}", "Check the network, and HTTPS_PROXY if it needs a proxy")
    return BilevelError(
        f"the request to {place} failed ({type(error).__name__}). Check the address, HTTPS_PROXY and REQUESTS_CA_BUNDLE"
    )


def _proxy(address: str) -> str:
    proxy = requests.utils.select_proxy(address, requests.utils.get_environ_proxies(address))
    return f"the proxy {without_password(proxy)}" if proxy else "a proxy"


def _check(service: Service, response: requests.Response, address: str) -> None:
    status, text = response.status_code, response.text.lstrip()
    is_page = text.startswith("<")
    try:
        content = response.json()
    except ValueError:
        content = None
    if status == 200 and isinstance(content, dict):
        return
    reason = "" if is_page else _reason(content, text)
    said = f"HTTP {status}" + (f": {reason}" if reason else "")
    if status == 429:
        # Open-Meteo also has allowances for an hour, a day and a month, and names the one that is spent.
        is_spent = re.search(r"(?i)\b(hourly|daily|monthly) api request limit", reason)
        seconds = math.inf if is_spent else _retry_after(response, service.seconds)
        cure = "Try again later: what has been downloaded so far is kept"
        raise _Passing(f"the service's limit on requests is reached ({said})", cure, seconds)
    if is_page or status == 407:
        title = re.search(r"(?is)<title[^>]*>(.*?)</title>", text[:10_000])
        said += f", '{one_line(title[1], 80)}'" if title else ""
        problem = f"a web page came in place of data ({said}), from {_proxy(address)}, a firewall or the service"
        cure = "Check HTTPS_PROXY and whether the network wants you to log in, or try again later"
        if status in _BUSY:
            raise _Passing(problem, cure, _retry_after(response, 0.0))
        raise BilevelError(f"{problem}. {cure}")
    if status in _BUSY:
        raise _Passing(f"the service is busy or down ({said})", seconds=_retry_after(response, 0.0))
    if status in _REFUSED:
        raise Refusal(said)
    if status == 200 and content is None and text[:1] in ("", "{"):
        raise _Passing("the answer was cut short")
    raise BilevelError(f"{without_password(address)} gave no data ({said}). Check the address, or try again later")


def _reason(content: Any, text: str) -> str:
    """Each service has its own key for it."""
    if isinstance(content, dict):
        found = next(filter(None, map(content.get, ("message", "messages", "reason", "detail"))), text)
        parts = found if isinstance(found, list) else [found]
        text = " ".join(str(part.get("msg", part) if isinstance(part, dict) else part) for part in parts)
    return one_line(text, 300).rstrip(".")


def _retry_after(response: requests.Response, otherwise: float) -> float:
    """The header gives seconds or a date."""
    value = response.headers.get("Retry-After", "").strip()
    with suppress(ValueError):
        return float(value) if value.isdigit() else parsedate_to_datetime(value).timestamp() - time.time()
    return otherwise
