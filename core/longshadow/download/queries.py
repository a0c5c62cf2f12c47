"""The four databases, and the tables asked of each."""

from dataclasses import dataclass
from functools import cached_property

YEAR, SEX, CHAPTER = "Year", "Sex", "ICD Chapter"
SEXES = {"Female": "F", "Male": "M"}
AGE_NOT_STATED = "NS"
_FIVE_YEAR_AGES = ("1", "1-4", *(f"{age}-{age + 4}" for age in range(5, 100, 5)), "100+")
_COMPRESSED_AGES = (*_FIVE_YEAR_AGES[:6], *(f"{age}-{age + 9}" for age in range(25, 85, 10)), "85+")
WITHOUT_POPULATION = (*_FIVE_YEAR_AGES[-4:], AGE_NOT_STATED)

# A word found in that chapter's name alone, and the chapter's codes in ICD-8, ICD-9 and ICD-10.
_CHAPTERS = {
    "parasitic": ("000-136", "001-139", "A00-B99"),
    "neoplasms": ("140-239", "140-239", "C00-D48"),
    "endocrine": ("240-279", "240-279", "E00-E88"),
    "blood": ("280-289", "280-289", "D50-D89"),
    "mental": ("290-315", "290-319", "F01-F99"),
    "nervous": ("320-389", "320-389", "G00-G98"),
    "adnexa": ("", "", "H00-H57"),
    "mastoid": ("", "", "H60-H93"),
    "circulatory": ("390-458", "390-459", "I00-I99"),
    "respiratory": ("460-519", "460-519", "J00-J98"),
    "digestive": ("520-577", "520-579", "K00-K92"),
    "genitourinary": ("580-629", "580-629", "N00-N98"),
    "pregnancy": ("630-678", "630-676", "O00-O99"),
    "skin": ("680-709", "680-709", "L00-L98"),
    "musculoskeletal": ("710-738", "710-739", "M00-M99"),
    "congenital": ("740-759", "740-759", "Q00-Q99"),
    "perinatal": ("760-778", "760-779", "P00-P96"),
    "symptoms": ("780-796", "780-799", "R00-R99"),
    "special": ("", "", "U00-U99"),
    "external": ("E800-E999", "E800-E999", "V01-Y89"),
}


@dataclass(frozen=True)
class Database:
    """One WONDER database and the years taken from it. `last` is None if it gains years."""

    code: str
    title: str
    icd: int
    first: int
    last: int | None

    @property
    def compressed(self) -> bool:
        return self.icd < 10

    @property
    def span(self) -> str:
        return f"{self.first}-{self.last or 'latest'}"

    @property
    def age_column(self) -> str:
        return "Age Group" if self.compressed else "Five-Year Age Groups"

    @property
    def ages(self) -> tuple[str, ...]:
        return _COMPRESSED_AGES if self.compressed else _FIVE_YEAR_AGES

    @cached_property
    def chapters(self) -> dict[str, str]:
        """Each chapter's code, by the word that marks its name."""
        revision = self.icd - 8
        return {word: codes[revision] for word, codes in _CHAPTERS.items() if codes[revision]}

    @property
    def queries(self) -> tuple["Query", ...]:
        """Coarsest first, so that each table can be checked against the one before."""
        by_age = (YEAR, SEX, self.age_column)
        tables = Query(self, "all causes", by_age), Query(self, "chapters", (*by_age, CHAPTER))
        # Five-year groups have no population from 85: it is what all ages leave over.
        return tables if self.compressed else (Query(self, "all ages", (YEAR, SEX)), *tables)


@dataclass(frozen=True)
class Query:
    """One request, and one saved file."""

    database: Database
    subject: str
    columns: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.database.span}, {self.subject}"

    @property
    def file_name(self) -> str:
        return f"wonder_{self.database.span}_{self.subject.replace(' ', '_')}.txt"


DATABASES = (
    Database("D74", "Compressed Mortality, 1968-1978", 8, 1968, 1978),
    Database("D16", "Compressed Mortality, 1979-1998", 9, 1979, 1998),
    Database("D76", "Underlying Cause of Death, 1999-2020", 10, 1999, 2020),
    Database("D158", "Underlying Cause of Death, Single Race", 10, 2021, None),
)
QUERIES = tuple(query for database in DATABASES for query in database.queries)
