"""A query's result, which cannot exist unless it is complete."""

from collections import Counter
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from longshadow.base.errors import quoted
from longshadow.download.queries import AGE_NOT_STATED, SEXES, WITHOUT_POPULATION, Query

SUPPRESSED = "Suppressed"
_MOST_SUPPRESSED = 9
_NO_POPULATION = ("Not Applicable", "Not Available")
_AGE = 2  # its place among a query's columns

Key = tuple[str, ...]


class BadTable(Exception):
    """What is wrong with a table, as a clause."""


class Row(NamedTuple):
    """Labels and codes in the order of the query's columns, and the measures as exported."""

    labels: Key
    codes: Key
    deaths: str
    population: str
    rate: str


@dataclass(frozen=True)
class Table:
    """Exactly one row for every year, sex, age group and chapter that the query groups by."""

    query: Query
    rows: list[Row]

    def __post_init__(self) -> None:
        if not self.rows:
            raise BadTable("it has no rows")
        for row in self.rows:
            _check_measures(row)
        found = Counter(row.codes for row in self.rows)
        for key in product(*self._axes()):
            if (count := found.pop(key, 0)) != 1:
                raise BadTable(f"it has {count or 'no'} rows for {_named(key)}")
        if found:
            raise BadTable(f"it has a row for {_named(next(iter(found)))}, which was not asked for")

    @property
    def years(self) -> list[str]:
        return sorted({row.codes[0] for row in self.rows})

    def _axes(self) -> list[list[str]]:
        database = self.query.database
        seen = [sorted(set(axis)) for axis in zip(*(row.codes for row in self.rows), strict=True)]
        last = database.last or database.first + len(seen[0]) - 1
        axes = [[str(year) for year in range(database.first, last + 1)], list(SEXES.values())]
        for ages in seen[_AGE : _AGE + 1]:
            axes.append([*database.ages, *({AGE_NOT_STATED} & set(ages))])
        # Counted, not matched: WONDER's ranges end at the last code in use, which can move.
        for chapters in seen[_AGE + 1 :]:
            if len(chapters) < len(database.chapters):
                raise BadTable(f"it has {len(chapters)} of the {len(database.chapters)} chapters")
            axes.append(chapters)
        return axes

    def mismatch(self, coarser: "Table | None") -> str | None:
        """Where these deaths fail to add up to those of the table with one column fewer."""
        if coarser is None:
            return None
        if self.years != coarser.years:
            return "they cover different years"
        shown: Counter[Key] = Counter()
        hidden: Counter[Key] = Counter()
        for row in self.rows:
            if row.deaths == SUPPRESSED:
                hidden[row.codes[:-1]] += _MOST_SUPPRESSED
            else:
                shown[row.codes[:-1]] += int(row.deaths)
        for row in coarser.rows:
            key = row.codes
            if row.deaths != SUPPRESSED and not 0 <= int(row.deaths) - shown[key] <= hidden[key]:
                return f"the deaths for {_named(key)} do not add up"
        return None


def _check_measures(row: Row) -> None:
    if not (_is_count(row.deaths) or row.deaths == SUPPRESSED):
        raise BadTable(f"the deaths for {_named(row.codes)} are {quoted(row.deaths)}")
    if row.population == "0":  # Compressed Mortality gives this for a chapter with no deaths
        sound = len(row.codes) > _AGE + 1 and row.deaths in ("0", SUPPRESSED)
    elif _is_count(row.population):
        sound = int(row.population) > (0 if row.deaths == SUPPRESSED else int(row.deaths))
    else:
        excused = any(age in WITHOUT_POPULATION for age in row.codes[_AGE : _AGE + 1])
        sound = excused and row.population in _NO_POPULATION
    if not sound:
        raise BadTable(f"the population for {_named(row.codes)} is {quoted(row.population)}")


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= 10


def _named(key: Key) -> str:
    return quoted(", ".join(key))
