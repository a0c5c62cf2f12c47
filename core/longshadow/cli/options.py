"""The arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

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
Country = Annotated[str | None, Option("--country", help="The country to take from a WHO file.")]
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
