"""A query as the XML document that the API takes.

The API mirrors each database's web form and wants every control on it, used or not. B_ is a
grouping, M_ a measure, V_ a list, F_ and I_ a finder (a list with a hierarchy), O_ an option.
"""

from xml.etree.ElementTree import Element, SubElement, tostring

from longshadow.download.queries import CHAPTER, SEX, YEAR, Query

QUERY_SECONDS = 600
_ALL = "*All*"

_FINDERS = {
    "D74": (2, 4, 9, 10),
    "D16": (2, 4, 9, 10),
    "D76": (1, 2, 9, 10, 27),
    "D158": (1, 2, 9, 10, 25, 27, 30, 31),
}
_LISTS = {
    "D74": (1, 5, 7, 8),
    "D16": (1, 5, 7, 8, 12, 13),
    "D76": (4, 5, 7, 8, 11, 12, 17, 19, 20, 21, 22, 23, 24, 25, 51, 52),
    "D158": (4, 5, 7, 11, 12, 17, 18, 19, 20, 21, 22, 23, 24, 42, 43, 44, 45, 51, 52),
}
_AGE_ADJUSTMENT_LISTS = {
    "D74": ("1", "7", "8"),
    "D16": ("1", "7", "8"),
    "D76": ("1_S", "7", "8", "17"),
    "D158": ("1_S", "7", "17", "42"),
}
# Radio buttons, each naming the variable that is in force.
_CHOICES = {
    "D74": {"location": 9, "icd": 2},
    "D16": {"location": 9, "icd": 2},
    "D76": {"location": 9, "ucd": 2, "urban": 19},
    "D158": {"location": 9, "ucd": 2, "urban": 19, "race": 42},
}


def request_xml(query: Query) -> str:
    root = Element("request-parameters")
    for name, value in (_controls(query.database.code) | _selection(query)).items():
        parameter = SubElement(root, "parameter")
        SubElement(parameter, "name").text = name
        SubElement(parameter, "value").text = value
    return tostring(root, encoding="unicode")


def _selection(query: Query) -> dict[str, str]:
    database = query.database
    code = database.code
    year, age = ("V1", "V5") if database.compressed else ("V1-level1", "V51")
    variables = {YEAR: year, SEX: "V7", database.age_column: age, CHAPTER: "V2-level1"}
    groups = [f"{code}.{variables[column]}" for column in query.columns]
    groups += ["*None*"] * (5 - len(groups))
    return {
        **{f"B_{i}": group for i, group in enumerate(groups, 1)},
        **{f"M_{i}": f"{code}.M{i}" for i in (1, 2, 3)},  # deaths, population, crude rate
        "O_age": f"{code}.{age if database.age_column in query.columns else 'V5'}",
        "O_show_totals": "false",
        "O_show_zeros": "true",
        "O_show_suppressed": "true",
        "O_timeout": str(QUERY_SECONDS),
    }


def _controls(code: str) -> dict[str, str]:
    """The form with nothing filtered out."""
    form = {f"V_{code}.V{n}": _ALL for n in _LISTS[code]}
    form |= {f"O_{name}": f"{code}.V{n}" for name, n in _CHOICES[code].items()}
    form |= {f"VM_{code}.M6_{code}.V{n}": _ALL for n in _AGE_ADJUSTMENT_LISTS[code]}
    for n in _FINDERS[code]:
        form |= {
            f"F_{code}.V{n}": _ALL,
            f"I_{code}.V{n}": _ALL,
            f"V_{code}.V{n}": "",
            f"O_V{n}_fmode": "freg",
            f"finder-stage-{code}.V{n}": "codeset",
        }
    return form | {
        f"VM_{code}.M6_{code}.V10": "",
        f"V_{code}.V6": "00",  # all infant ages
        "O_aar": "aar_none",
        "O_aar_pop": "0000",
        "O_javascript": "on",
        "O_precision": "1",
        "O_rate_per": "100000",
        "O_title": "",
        "action-Send": "Send",
        "dataset_code": code,
        "stage": "request",
    }
