"""Talking to the service: pacing, time-outs and retries."""

import math
import os
import re
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import NamedTuple
from urllib.parse import urlsplit

import requests

from longshadow.base import limits
from longshadow.base.errors import InputError, quoted
from longshadow.download.queries import Query
from longshadow.download.request import QUERY_SECONDS, request_xml
from longshadow.download.response import Answer, complaint, read_answer
from longshadow.download.table import BadTable
from longshadow.version import __version__

URL = "https://wonder.cdc.gov/controller/datarequest"
PAUSE = 120.0  # what CDC's API page asks of a robot
ATTEMPTS = 4
CONNECT_SECONDS = 15.0
ANSWER_SECONDS = QUERY_SECONDS + 60.0
TICK = 0.25
_OFFLINE_PAUSE = 1.0
_LONGEST_PAUSE = 3600
# WONDER gives a bad request and a busy spell the same status; only the wording differs.
_PASSING = re.compile("rate exceeded|timed? ?out|try again|temporar", re.IGNORECASE)

RESUME = (
    "Run the download again later, which keeps the files already saved, or export the tables by "
    "hand as docs/download.md describes."
)

Report = Callable[[str], None]
"""Called with what is under way, every `TICK` seconds of any wait."""


class _Reply(NamedTuple):
    status: int
    retry_after: str
    body: bytes


class _Setback(Exception):
    """A failure that may pass. `delay` is the wait the service asked for."""

    def __init__(self, cause: str, delay: float = 0) -> None:
        super().__init__(cause)
        self.delay = delay


class _Unreachable(_Setback):
    """The connection could not be made, or broke."""


class Client:
    """Sends queries one at a time, with a pause between any two."""

    def __init__(self, url: str | None, pause: float | None) -> None:
        self._url = (os.environ.get("LONGSHADOW_WONDER_URL") or URL) if url is None else url
        self._host = _host(self._url)
        self._pause = _seconds(
            (os.environ.get("LONGSHADOW_WONDER_PAUSE") or PAUSE) if pause is None else pause
        )
        self._reached = False
        self._next_request = 0.0

    def fetch(self, query: Query, report: Report) -> Answer:
        cause = ""
        for attempt in range(1, ATTEMPTS + 1):
            while (left := self._next_request - time.monotonic()) > 0:
                why = f"to try again, as {cause}" if cause else "between requests, as CDC asks"
                report(f"Waiting {math.ceil(left)} s {why}")
                time.sleep(min(left, TICK))
            try:
                answer = self._attempt(query, report)
            except _Setback as setback:
                cause = str(setback)
                # Someone who is offline should hear so in seconds, not after minutes of pauses.
                offline = isinstance(setback, _Unreachable) and not self._reached
                pause = min(self._pause, _OFFLINE_PAUSE) if offline else self._pause
                self._next_request = time.monotonic() + max(pause * attempt, setback.delay)
            else:
                self._next_request = time.monotonic() + self._pause
                return answer
        raise InputError(f"Could not fetch {query} in {ATTEMPTS} attempts: {cause}. {RESUME}")

    def _attempt(self, query: Query, report: Report) -> Answer:
        status, retry_after, body = self._exchange(query, report)
        self._reached = True
        said = complaint(body)
        detail = f"HTTP {status}, {quoted(said, 300)}" if said else f"HTTP {status}"
        if (
            status in (408, 429, 502, 503, 504)
            or _PASSING.search(said)
            or (status >= 500 and not said)
        ):
            delay = float(retry_after) if re.fullmatch("[0-9]+", retry_after) else 0
            raise _Setback(f"CDC WONDER was busy or down ({detail})", min(delay, _LONGEST_PAUSE))
        if status != 200 or said:
            raise InputError(f"CDC WONDER refused the request for {query} ({detail}). {RESUME}")
        try:
            return read_answer(query, body)
        except BadTable as fault:
            raise _Setback(f"CDC WONDER's answer was unusable ({fault})") from None

    def _exchange(self, query: Query, report: Report) -> _Reply:
        """Post from a thread, so that the user can give up on an answer that takes minutes."""
        reply: Future[_Reply] = Future()

        def post() -> None:
            try:
                reply.set_result(self._post(query))
            except Exception as error:
                reply.set_exception(error)

        report(f"Fetching {query}")
        deadline = time.monotonic() + ANSWER_SECONDS
        Thread(target=post, daemon=True).start()
        while not wait([reply], TICK).done:
            if time.monotonic() > deadline:
                raise _Setback("CDC WONDER did not answer in time")
            report(f"Fetching {query}")
        return reply.result()

    def _post(self, query: Query) -> _Reply:
        try:
            with requests.post(
                f"{self._url.rstrip('/')}/{query.database.code}",
                data={"request_xml": request_xml(query), "accept_datause_restrictions": "true"},
                headers={"User-Agent": f"longshadow/{__version__}"},
                timeout=(CONNECT_SECONDS, ANSWER_SECONDS),
                allow_redirects=False,
                stream=True,
            ) as response:
                body = bytearray()
                for chunk in response.iter_content(2**16):
                    body += chunk
                    if len(body) > limits.FILE_BYTES:
                        raise _Setback("CDC WONDER's answer was far too large")
                retry_after = response.headers.get("Retry-After", "").strip()
                return _Reply(response.status_code, retry_after, bytes(body))
        except requests.exceptions.SSLError:
            raise InputError(
                f"Cannot make a trusted connection to {self._host}. If your network inspects "
                "traffic, set REQUESTS_CA_BUNDLE to its certificate file."
            ) from None
        except requests.ReadTimeout:
            raise _Setback("CDC WONDER did not answer in time") from None
        except requests.exceptions.ChunkedEncodingError:
            raise _Setback("CDC WONDER's answer was cut short") from None
        except OSError:
            raise _Unreachable(
                f"the connection to {self._host} failed (check the network and any proxy)"
            ) from None


def _host(url: str) -> str:
    """The part of an address that messages may show: the rest can hold a password."""
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            parts.hostname.encode("idna")
            return parts.hostname
    except ValueError:
        pass
    raise InputError(
        f"The service address is not a web address. Give one like {URL}, or unset "
        "LONGSHADOW_WONDER_URL."
    )


def _seconds(pause: float | str) -> float:
    try:
        if 0 <= float(pause) <= _LONGEST_PAUSE:
            return float(pause)
    except ValueError:
        pass
    raise InputError(
        f"The pause between requests is {quoted(pause)}. Give seconds from 0 to {_LONGEST_PAUSE}, "
        "or unset LONGSHADOW_WONDER_PAUSE."
    )
