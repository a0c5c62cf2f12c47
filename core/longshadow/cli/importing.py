"""`longshadow import`."""

import sys
from typing import Annotated

from typer import Option

from longshadow.base.files import write_atomically
from longshadow.cli import options, output
from longshadow.reading import read


def import_(
    files: options.Files,
    sex: options.SexOption = None,
    years: options.Years = None,
    ages: options.Ages = None,
    merge_ages: options.MergeAges = None,
    causes: options.Causes = None,
    decimal: options.Decimal = None,
    country: options.Country = None,
    out: Annotated[str | None, Option(metavar="F", help="Write here, not to stdout.")] = None,
) -> None:
    """Assemble mortality files into one tidy CSV."""
    data = read(
        *files, sex=sex, years=years, ages=ages, merge_ages=merge_ages, causes=causes,
        decimal=decimal, country=country,
    )  # fmt: skip
    if out:
        write_atomically(out, data.to_csv())
    else:
        sys.stdout.write(data.to_csv())
    output.say(f"Read {data.describe()}")
    for period, (deaths, exposure, coding) in data.source_table().iterrows():
        output.say(
            f"{period}: deaths from {deaths}{f' ({coding})' if coding else ''}; exposure from {exposure}"
        )
    output.say_notes(data.notes)
