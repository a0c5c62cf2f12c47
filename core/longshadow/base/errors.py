"""The product's one error and one warning, and help in wording them."""

from collections.abc import Iterable


class InputError(ValueError):
    """Something the user supplied cannot be used. The message names the cause and the mend."""


class ConvergenceWarning(UserWarning):
    """A fit stopped short of a maximum of its likelihood."""


def quoted(text: object, most: int = 60) -> str:
    """Users' text inside a message: on one line, in quotes, and cut if long."""
    flat = "".join(c if c.isprintable() else " " for c in str(text)[: most + 1])
    return f"'{flat}'" if len(flat) <= most else f"'{flat[:most]}…'"


def listing(items: Iterable[object], most: int = 8) -> str:
    """'a, b and c', with a count in place of the tail of a long list."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return "".join(words) if len(words) < 2 else f"{', '.join(words[:-1])} and {words[-1]}"


def spans(numbers: Iterable[int]) -> str:
    """Whole numbers as runs: '1968-1978 and 1999'."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return listing(str(a) if a == b else f"{a}-{b}" for a, b in runs)


def counted(number: int, noun: str) -> str:
    """'1 cell', '1,200 cells'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
