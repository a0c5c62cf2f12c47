"""A stand-in for CDC WONDER's XML API, on loopback, with made-up numbers.

    with StandIn() as url:
        download(folder, accept_terms=True, url=url, pause=0)

It shares no code with the client, so that a mistake there is not repeated here.
"""

import math
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise, product
from threading import Event, Thread
from typing import Any
from urllib.parse import parse_qs

from defusedxml.ElementTree import fromstring

LATEST = 2023
SEXES = ("Female", "Male")
NOT_STATED = -1

# Name, codes in ICD-8, ICD-9 and ICD-10, and share of deaths.
_CHAPTERS = (
    ("Infectious and parasitic diseases", "000-136", "001-139", "A00-B99", 0.05),
    ("Neoplasms", "140-239", "140-239", "C00-D48", 0.2),
    ("Diseases of the blood", "280-289", "280-289", "D50-D89", 0.01),
    ("Endocrine diseases", "240-279", "240-279", "E00-E88", 0.03),
    ("Mental disorders", "290-315", "290-319", "F01-F99", 0.02),
    ("Diseases of the nervous system", "320-389", "320-389", "G00-G98", 0.03),
    ("Diseases of the eye and adnexa", "", "", "H00-H57", 0.0),
    ("Diseases of the ear and mastoid process", "", "", "H60-H93", 0.0002),
    ("Diseases of the circulatory system", "390-458", "390-459", "I00-I99", 0.3),
    ("Diseases of the respiratory system", "460-519", "460-519", "J00-J98", 0.1),
    ("Diseases of the digestive system", "520-577", "520-579", "K00-K92", 0.04),
    ("Diseases of the skin", "680-709", "680-709", "L00-L98", 0.002),
    ("Diseases of the musculoskeletal system", "710-738", "710-739", "M00-M99", 0.01),
    ("Diseases of the genitourinary system", "580-629", "580-629", "N00-N98", 0.02),
    ("Pregnancy and childbirth", "630-678", "630-676", "O00-O99", 0.001),
    ("Perinatal conditions", "760-778", "760-779", "P00-P96", 0.01),
    ("Congenital anomalies", "740-759", "740-759", "Q00-Q99", 0.01),
    ("Symptoms and signs", "780-796", "780-799", "R00-R99", 0.02),
    ("Codes for special purposes", "", "", "U00-U99", 0.0),
    ("External causes", "E800-E999", "E800-E999", "V01-Y89", 0.1),
)
_DATABASES = {
    "D74": ("Compressed Mortality, {}-{}", 1968, 1978),
    "D16": ("Compressed Mortality, {}-{}", 1979, 1998),
    "D76": ("Underlying Cause of Death, {}-{}", 1999, 2020),
    "D158": ("Underlying Cause of Death, {}-{}, Single Race", 2018, None),
}


def ages(year: int) -> dict[int, str]:
    """The label of each age group of that year's database, by the group's first age."""
    starts = [1, 5, 10, 15, 20, *(range(25, 86, 10) if year < 1999 else range(25, 101, 5))]
    closed = {a: f"{a}-{b - 1} years" for a, b in pairwise(starts)}
    return {0: "< 1 year", **closed, starts[-1]: f"{starts[-1]}+ years", NOT_STATED: "Not Stated"}


def population(year: int, sex: str, age: int) -> int:
    width = {0: 1, 1: 4}.get(age, 10 if year < 1999 and age >= 25 else 5)
    each = 2_000_000 * math.exp(-((age / 80) ** 5)) + 1000 * (year - 1968) + 500 * SEXES.index(sex)
    return 0 if age == NOT_STATED else round(width * each)


@cache
def deaths(year: int, sex: str, age: int) -> dict[str, int]:
    """Deaths by chapter code, before suppression."""
    rate = (0.0006 + 0.00004 * math.exp(0.088 * age)) * (1 + 0.3 * SEXES.index(sex))
    expected = population(year, sex, age) * rate * math.exp(-0.01 * (year - 1968))
    counts = {}
    for _, icd8, icd9, icd10, share in _CHAPTERS:
        if code := icd8 if year < 1979 else icd9 if year < 1999 else icd10:
            noise = 0.97 + 0.06 * zlib.crc32(f"{year}{sex}{age}{code}".encode()) / 2**32
            pandemic = 0.15 * 0.6 ** (year - 2020) if code == "U00-U99" and year >= 2020 else 0
            counts[code] = round(expected * (share + pandemic) * noise)
    return counts


@dataclass(frozen=True)
class Reply:
    """What the server sends. `lost` bytes are promised and then not sent."""

    body: str
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)
    lost: int = 0
    hang: bool = False


Fault = Callable[[str], Reply]
"""From the right answer to the reply sent in its place."""


def refusal(message: str) -> str:
    return f"<page><title>Processing Error</title><message>{escape(message)}</message></page>"


class StandIn:
    """The server. Requests use up `faults` in turn, and each is recorded in `requests`."""

    def __init__(self, *faults: Fault, latest: int = LATEST) -> None:
        self.faults = list(faults)
        self.latest = latest
        self.requests: list[dict[str, str]] = []
        self._closing = Event()

    def __enter__(self) -> str:
        stand_in = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
                reply = stand_in._reply(self.path.rpartition("/")[2], form)
                if reply.hang:
                    stand_in._closing.wait()
                    return
                body = reply.body.encode("latin-1")
                self.send_response(reply.status)
                for name, value in {"Content-Length": str(len(body)), **reply.headers}.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body[: len(body) - reply.lost])

            def log_message(self, format: str, *args: Any) -> None:
                """Keep the tests' output clean."""

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return f"http://127.0.0.1:{self._server.server_port}/controller/datarequest"

    def __exit__(self, *exception: object) -> None:
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def _reply(self, code: str, form: dict[str, list[str]]) -> Reply:
        parameters = {
            parameter.findtext("name", ""): parameter.findtext("value", "")
            for parameter in fromstring(form["request_xml"][0])
        }
        self.requests.append(parameters)
        if form.get("accept_datause_restrictions") != ["true"]:
            return Reply(refusal("The data use restrictions were not accepted."), 500)
        try:
            body = answer(code, parameters, self.latest)
        except KeyError as error:
            return Reply(refusal(f"Missing or invalid: {error}"), 500)
        return self.faults.pop(0)(body) if self.faults else Reply(body)


def answer(code: str, parameters: dict[str, str], latest: int = LATEST) -> str:
    """The page for a request. KeyError names what the request lacks or gets wrong."""
    compressed = code in ("D74", "D16")
    year, age = ("V1", "V5") if compressed else ("V1-level1", "V51")
    order = [f"{code}.{variable}" for variable in (year, "V7", age, "V2-level1")]
    depth = sum(parameters[f"B_{i}"] != "*None*" for i in range(1, 6))
    needed = {f"B_{i}": variable for i, variable in enumerate(order[: max(depth, 2)], 1)}
    needed |= {f"M_{i}": f"{code}.M{i}" for i in (1, 2, 3)}
    needed |= {"O_icd" if compressed else "O_ucd": f"{code}.V2", f"F_{code}.V9": "*All*"}
    needed |= {"O_show_zeros": "true", "O_show_suppressed": "true", "stage": "request"}
    if depth > 2:
        needed["O_age"] = f"{code}.{age}"
    for name, value in needed.items():
        if parameters[name] != value:
            raise KeyError(name)
    return _page(code, depth, _DATABASES[code][2] or latest)


@cache
def _page(code: str, depth: int, last: int) -> str:
    title, first, _ = _DATABASES[code]
    rows = list(_rows(range(first, last + 1), depth))
    spans = Counter(labels[: i + 1] for labels, _ in rows for i in range(depth - 1))
    lines = []
    for labels, measures in rows:
        # An outer label is sent once, with the number of rows that it spans.
        outer = [(labels[i], spans.pop(labels[: i + 1], 0)) for i in range(depth - 1)]
        cells = "".join(f'<c {label} r="{span}"/>' for label, span in outer if span)
        lines.append(f"<r>{cells}<c {labels[-1]}/>{measures}</r>\n")
    return (
        f'<?xml version="1.0"?>\n<page><dataset code="{code}" label="{title.format(first, last)}"/>'
        f'<response><data-table show-all-labels="false">\n{"".join(lines)}</data-table><caveats>'
        '<caveat><![CDATA[These numbers are "made up",\n\tnaïvely. <a href="/help">More.</a>]]>'
        "</caveat></caveats></response></page>"
    )


def _rows(years: range, depth: int) -> Iterator[tuple[tuple[str, ...], str]]:
    names = {code: name for name, *codes, _ in _CHAPTERS for code in codes}
    for year, sex in product(years, SEXES):
        head = (f'l="{year}{" " if year == years[-1] else ""}"', f'l="{sex}"')
        if depth == 2:
            dead = sum(sum(deaths(year, sex, age).values()) for age in ages(year))
            yield head, _measures(year, dead, sum(population(year, sex, a) for a in ages(year)))
            continue
        for age, label in ages(year).items():
            labels = (*head, f'l="{escape(label)}"')
            alive = 0 if year >= 1999 and age >= 85 else population(year, sex, age)
            if depth == 3:
                yield labels, _measures(year, sum(deaths(year, sex, age).values()), alive)
                continue
            for code, dead in deaths(year, sex, age).items():
                yield (*labels, f'l="{names[code]}" cd="{code}"'), _measures(year, dead, alive)


def _measures(year: int, dead: int, alive: int) -> str:
    people = f"{alive:,}" if alive else "Not Applicable"
    rate = people if not alive else "Unreliable" if dead < 20 else f"{1e5 * dead / alive:,.1f}"
    shown = ("Suppressed", "Suppressed") if year >= 1999 and 0 < dead < 10 else (f"{dead:,}", rate)
    return f'<c v="{shown[0]}"/><c v="{people}"/><c v="{shown[1]}"/>'
