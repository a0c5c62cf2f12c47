"""The tidy table: year, sex, age, cause, deaths and exposure, one row a cell."""

import pandas as pd

from longshadow.base.errors import InputError
from longshadow.base.files import File, PathLike
from longshadow.data.ages import parse_age
from longshadow.data.cells import from_cells
from longshadow.data.columns import find_columns
from longshadow.data.sheet import read_sheets
from longshadow.data.table import SEXES, MortalityData

COLUMNS = ("year", "sex", "age", "cause", "deaths", "exposure")
_LAYOUT = f"a tidy table has the columns {', '.join(COLUMNS)}"


def read_tidy(source: PathLike | File) -> MortalityData:
    file = File.open(source)
    table = find_columns(read_sheets(file)[0], dict.fromkeys(COLUMNS, ()))
    if table is None:
        raise InputError(f"{file.name} is not recognised: {_LAYOUT}.")
    table.require(COLUMNS, _LAYOUT)
    ages = table.parse("age", parse_age, "Write ages as 0, 1-4 or 85+.")
    cells = pd.DataFrame(
        {
            "year": table.parse("year", lambda t: int(t) if t.isdecimal() else None, "Write 2020."),
            "sex": table.parse("sex", lambda t: t if t in SEXES else None, "Write male."),
            "start": [age.start for age in ages],
            "end": [age.end for age in ages],
            "cause": table.text("cause"),
            "deaths": table.amounts("deaths"),
            "exposure": table.amounts("exposure"),
        }
    )
    repeated = cells.duplicated(["year", "sex", "start", "cause"])
    if repeated.any():
        raise table.error(
            int(repeated.argmax()), "it is a duplicate of an earlier row. Remove one."
        )
    return from_cells(cells, file.name)
