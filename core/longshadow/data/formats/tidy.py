"""The tidy table as people save it: year, sex, age, cause, deaths and exposure, one row a cell."""

from itertools import pairwise

import numpy as np
import pandas as pd

from longshadow.base.errors import InputError, counted, listing, quoted
from longshadow.base.spreadsheet import restored
from longshadow.data.ages import AgeGroup, parse_age
from longshadow.data.causes import ALL, OTHER, canonical
from longshadow.data.extract import CELL, YEAR_MEND, Extract, Request, cells, read_year
from longshadow.data.formats.dated_ages import recover_dates
from longshadow.data.grouping import STANDARD, Grouping
from longshadow.data.sheets.columns import Columns, find_columns, squashed
from longshadow.data.sheets.sheet import Sheet
from longshadow.data.table import parse_sex

FORMAT = "tidy table"
LAYOUT = "a tidy table has the columns year, sex, age, cause, deaths and exposure"

_HEADINGS = {
    "year": ("yr", "calendaryear", "period", "yearofdeath"),
    "sex": ("gender",),
    "age": ("ages", "agegroup", "agegroups", "ageband", "agerange", "agegrp", "ageclass", "ageyears"),
    "cause": ("causes", "causeofdeath", "cod", "causegroup", "causename", "underlyingcause"),
    "deaths": ("death", "deathcount", "deathcounts", "numberofdeaths", "ndeaths", "dx", "count"),
    "exposure": (
        "exposures", "population", "pop", "personyears", "exposuretorisk", "exposedtorisk",
        "midyearpopulation", "populationatrisk",
    ),
}  # fmt: skip
_NO_AGE = ("all", "total", "allages", "ns", "notstated", "unknown", "unk")


def read(sheet: Sheet, request: Request) -> Extract | None:
    table = find_columns(sheet, _HEADINGS)
    if table is None:
        return None
    table.require(["year", "age"], LAYOUT)
    if "cause" in table or "exposure" not in table:
        table.require(["deaths"], LAYOUT)
    if request.sex is None:
        table.require(["sex"], "or, if it is all of one sex, say which (--sex)")
    notes = list(table.notes)
    table = _without_totals(table, notes)
    frame = cells(
        table.parse("year", read_year, YEAR_MEND),
        _sexes(table, request, notes),
        _ages(table, notes),
    )
    frame["cause"] = _causes(table)
    _check_distinct(table, frame)
    marks = table.decimal_marks(["deaths", "exposure"], request.decimal)
    deaths = exposure = None
    if "deaths" in table:
        deaths = frame.assign(deaths=table.amounts("deaths", marks["deaths"]))
        _check_no_total(deaths, sheet.name)
        deaths = _regrouped(deaths, request.grouping, sheet.name)
    if "exposure" in table:
        exposure = _exposure(
            table, frame.assign(exposure=table.amounts("exposure", marks["exposure"], [""]))
        )
    return Extract(sheet.name, FORMAT, deaths, exposure, notes=tuple(notes))


def _without_totals(table: Columns, notes: list[str]) -> Columns:
    """The table without rows for all ages, for an unknown age, or that total a whole column."""
    ages, years = table.text("age"), table.text("year")
    vague = {text for text in {*ages, *years} if squashed(text) in (*_NO_AGE, "grandtotal", "sum")}
    kept = [i for i, age in enumerate(ages) if age not in vague and years[i] not in vague]
    if len(kept) == len(table):
        return table
    if not kept:
        raise InputError(f"{table.sheet.name} has no rows for particular ages. Give deaths by age.")
    left_out = counted(len(table) - len(kept), "row")
    notes.append(f"{table.sheet.name}: {left_out} of totals or of unknown age were left out.")
    return table.only(kept)


def _sexes(table: Columns, request: Request, notes: list[str]) -> list[str]:
    if "sex" in table:
        return list(table.parse("sex", parse_sex, "Write female, male or both."))
    notes.append(f"{table.sheet.name} has no column for sex, and was taken as {request.sex}.")
    return [str(request.sex)] * len(table)


def _ages(table: Columns, notes: list[str]) -> list[AgeGroup]:
    recovered = recover_dates(set(table.text("age")))
    if recovered:
        changes = listing(f"{quoted(text)} as {age}" for text, age in sorted(recovered.items()))
        notes.append(
            f"{table.sheet.name}: ages that a spreadsheet had made dates were read back: {changes}."
        )
    mend = (
        "Write ages as 0, 1-4 or 85+. If a spreadsheet turned a group into a date, format the "
        "column as text and type it again."
    )
    return table.parse("age", lambda text: recovered.get(text) or parse_age(text), mend)


def _causes(table: Columns) -> list[str]:
    if "cause" not in table:
        return [ALL] * len(table)
    spellings: dict[str, str] = {}

    def name(text: str) -> str | None:
        cause = canonical(restored(text))
        return spellings.setdefault(cause.casefold(), cause) if 0 < len(cause) <= 200 else None

    return table.parse("cause", name, "Name the cause in up to 200 characters, or write all.")


def _check_distinct(table: Columns, frame: pd.DataFrame) -> None:
    repeats = frame.duplicated().to_numpy()
    if repeats.any() and "deaths" in table:
        row = int(repeats.argmax())
        year, sex, start, end, cause = frame.iloc[row]
        first = int((frame == frame.iloc[row]).all(axis=1).argmax())
        mend = "Remove one, or add them up."
        if absent := [name for name in ("sex", "cause") if name not in table]:
            mend = f"If they differ in {listing(map(quoted, absent))}, add that missing column."
        elif table.unused:
            mend = f"If they differ in {listing(map(quoted, table.unused))}, keep one kind or add them up."
        raise table.error(
            row,
            f"it is a duplicate of row {table.numbers[first]} ({year}, {sex}, age "
            f"{AgeGroup(start, end)}, {cause}). {mend}",
        )
    distinct = frame[CELL].drop_duplicates().sort_values(CELL).itertuples(name=None)
    for (_, *before), (row, *after) in pairwise(distinct):
        if before[:2] == after[:2] and after[2] < before[3]:
            one, other = AgeGroup(*before[2:]), AgeGroup(*after[2:])
            raise table.error(row, f"the ages {other} overlap {one}. Give each age to one group.")


def _check_no_total(deaths: pd.DataFrame, name: str) -> None:
    """A total under a name of its own would double the deaths."""
    named = deaths[deaths["cause"] != ALL]
    cell = named.groupby(CELL)["deaths"]
    if named["cause"].nunique() > 2 and cell.ngroups > 3:
        is_half = np.isclose(2 * named["deaths"], cell.transform("sum"), rtol=1e-3)
        always = pd.Series(is_half, named.index).groupby(named["cause"]).all()
        if always.sum() == 1:
            raise InputError(
                f"{name}: the cause {quoted(always.idxmax())} is the sum of the others in every "
                "cell, so it would count each death twice. Call it all, or remove it."
            )


def _exposure(table: Columns, frame: pd.DataFrame) -> pd.DataFrame:
    """One exposure a cell. It may be repeated on each cause's row, or be given on just one."""
    first = frame.groupby(CELL)["exposure"].transform("first")
    if first.isna().any():
        raise table.error(int(first.isna().argmax()), "exposure is empty. Write a number there.")
    differs = np.abs(frame["exposure"] - first) > 1e-9 * first
    if differs.any():
        row = int(differs.argmax())
        raise table.error(
            row,
            f"exposure is {frame['exposure'][row]:.12g}, but {first[row]:.12g} on an earlier row of "
            "the same year, sex and age. Every cause must have the same exposure.",
        )
    return frame.assign(exposure=first).drop_duplicates(CELL)[[*CELL, "exposure"]]


def _regrouped(deaths: pd.DataFrame, grouping: Grouping, name: str) -> pd.DataFrame:
    """The user's own grouping, applied to the table's cause labels."""
    if grouping is STANDARD or not grouping.names:
        return deaths
    causes = deaths["cause"].unique()
    known = {cause.casefold() for cause in causes}
    if known != {ALL} and (
        unknown := [w for w in grouping.words if canonical(w).casefold() not in known]
    ):
        raise InputError(
            f"Your grouping (--causes) lists {quoted(unknown[0])}, which is not a cause in {name}. "
            f"Its causes are {listing(map(quoted, causes))}."
        )
    groups = {c: c if c == ALL else grouping.labels.get(c.casefold(), OTHER) for c in causes}
    if (absent := [group for group in grouping.names if group not in groups.values()]) and list(
        causes
    ) != [ALL]:
        raise InputError(
            f"Your grouping (--causes) gives {listing(map(quoted, absent))} none of the causes in "
            f"{name}, which are {listing(map(quoted, causes))}. List them by those names."
        )
    # A sum would hide a missing row.
    if deaths.groupby(CELL).size().nunique() > 1:
        raise InputError(f"{name} lacks some causes in some years or ages. Add those rows first.")
    regrouped = deaths.assign(cause=deaths["cause"].map(groups))
    return regrouped.groupby([*CELL, "cause"], as_index=False, sort=False)[["deaths"]].sum()
