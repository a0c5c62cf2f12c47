"""The names of causes of death, and their order."""

import unicodedata
from collections.abc import Iterable

ALL = "all"
OTHER = "other"
STANDARD_CAUSES = ("infectious", "cancer", "circulatory", "respiratory", "external", OTHER)


def in_order(causes: Iterable[str]) -> tuple[str, ...]:
    """Standard causes in their standard order; any other set in order of first appearance."""
    seen = tuple(dict.fromkeys(causes))
    if set(seen) <= set(STANDARD_CAUSES):
        return tuple(cause for cause in STANDARD_CAUSES if cause in seen)
    return seen


def canonical(label: str) -> str:
    """A cause's name with its spacing tidied, and in lower case if it is a standard one."""
    name = " ".join(unicodedata.normalize("NFC", label).split())
    if name.casefold() in (
        ALL,
        "all causes",
        "all cause",
        "all-cause",
        "all deaths",
        "all causes of death",
        "total",
    ):
        return ALL
    return name.casefold() if name.casefold() in STANDARD_CAUSES else name
