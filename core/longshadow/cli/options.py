"""The arguments and options that several commands share."""

import re
from typing import Annotated

from typer import Argument, Option

from longshadow.base.errors import InputError, quoted
from longshadow.base.limits import OLDEST_AGE
from longshadow.data.table import MortalityData, Span
from longshadow.reading import read

Files = Annotated[
    list[str],
    Argument(metavar="FILE...", help="Data files or folders, or `sample` for simulated data."),
]
SexOption = Annotated[
    str | None, Option("--sex", help="female, male or both; needed if the data hold several.")
]
Years = Annotated[str | None, Option("--years", metavar="A-B", help="Keep only these years.")]
Ages = Annotated[str | None, Option("--ages", metavar="A-B", help="Keep only these ages.")]
MergeAges = Annotated[
    str | None,
    Option("--merge-ages", metavar="A-B,C+", help="Sum the ages in each of these groups."),
]
Causes = Annotated[
    str | None,
    Option("--causes", metavar="FILE|all", help="Your own grouping of causes, or all as one."),
]
Decimal = Annotated[
    str | None,
    Option(
        "--decimal", metavar="point|comma", help="The decimal mark, if the file leaves it open."
    ),
]
CalibrationName = Annotated[str, Argument(help="A saved fit, or a bundled name such as us-male.")]
ScenarioName = Annotated[str, Option(metavar="NAME|FILE", help="A preset or a scenario file.")]
ParameterRisk = Annotated[
    bool, Option("--parameter-risk", help="Draw the parameters from the fit's uncertainty.")
]
ModelOption = Annotated[str, Option("--model", help="clj, clj-rw, no-jump, j1 or cc.")]
Paths = Annotated[int, Option("--paths", help="The number of simulated futures.")]
Seed = Annotated[int, Option("--seed", help="The same seed gives the same digits.")]
Jobs = Annotated[int | None, Option("--jobs", help="Threads; by default one a core.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]


def span(text: str | None, option: str) -> Span | None:
    """'1968-2019' as a pair. A lone number is both ends, and for ages '35+' has no upper end."""
    if text is None:
        return None
    found = re.fullmatch(r"(\d{1,4})(?:[-–:](\d{1,4}))?(\+?)", text.strip())
    if found and (option == "--ages" or not found[3]):
        first, last = int(found[1]), 2 * OLDEST_AGE if found[3] else int(found[2] or found[1])
        if first <= last:
            return first, last
    example = "35-84" if option == "--ages" else "1968-2019"
    raise InputError(f"{option} is {quoted(text)}. Give the first and the last, as in {example}.")


def read_data(
    files: list[str],
    sex: str | None,
    years: str | None,
    ages: str | None,
    merge_ages: str | None,
    causes: str | None,
    decimal: str | None,
) -> MortalityData:
    return read(*files, sex=sex, years=span(years, "--years"), ages=span(ages, "--ages"))
