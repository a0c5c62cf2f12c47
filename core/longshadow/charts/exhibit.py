"""What chart builders return: an `Exhibit` or a `Table`, ready for a page, a report or a notebook."""

from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

TABLE_CSS = """
.ls-table { overflow-x: auto; }
.ls-table table { border-collapse: collapse; width: 100%; font-size: 0.875rem;
  font-variant-numeric: tabular-nums; }
.ls-table th, .ls-table td { padding: 0.35rem 0.6rem; text-align: right; white-space: nowrap;
  border-bottom: 1px solid rgba(128, 128, 128, 0.25); vertical-align: top; }
.ls-table thead th { font-weight: 600; white-space: normal; vertical-align: bottom;
  border-bottom-color: rgba(128, 128, 128, 0.6); }
.ls-table .text { text-align: left; font-weight: 400; white-space: normal; }
.ls-table thead .text { font-weight: 600; }
.ls-table small { display: block; opacity: 0.7; font-size: 0.72rem; line-height: 1.1; }
"""


def number(value: float, digits: int = 2, sign: bool = False) -> str:
    """A number for readers: thousands marked, no decimals once it is large, a dash if unknown."""
    if not np.isfinite(value):
        return "–"
    digits = 0 if abs(value) >= 1000 else digits
    rounded = round(float(value), digits) + 0.0
    return f"{rounded:{'+' if sign and rounded else ''},.{digits}f}".replace("-", "−")


def percent(share: float, digits: int = 0, sign: bool = False) -> str:
    return f"{number(100 * share, digits, sign)}%" if np.isfinite(share) else "–"


@dataclass(frozen=True)
class Exhibit:
    """A Plotly figure, one sentence computed from it, and the numbers that it draws."""

    title: str
    figure: go.Figure = field(repr=False)
    reading: str
    data: pd.DataFrame = field(repr=False)

    def show(self) -> None:
        """Open the figure in a browser or a notebook."""
        self.figure.show()

    def _ipython_display_(self) -> None:
        self.show()


@dataclass(frozen=True)
class Table:
    """Figures for reading, with their standard errors if they have any. `digits` is by column."""

    title: str
    figures: pd.DataFrame
    reading: str = ""
    errors: pd.DataFrame | None = None
    digits: dict[str, int] = field(default_factory=dict)

    @property
    def data(self) -> pd.DataFrame:
        """The figures unrounded, with a further column for each standard error."""
        if self.errors is None:
            return self.figures
        return pd.concat([self.figures, self.errors.add_suffix(" standard error")], axis=1)

    def to_html(self) -> str:
        """The table as HTML for `TABLE_CSS`, with every label escaped."""
        figures = self.figures
        texts = [not pd.api.types.is_numeric_dtype(kind) for kind in figures.dtypes]
        head = "".join(_text("th", name or "") for name in figures.index.names) + "".join(
            _text("th", name) if text else f"<th>{escape(str(name))}</th>"
            for name, text in zip(figures.columns, texts, strict=True)
        )
        errors = {} if self.errors is None else {c: self.errors[c].tolist() for c in self.errors}
        rows = []
        for i, (label, *values) in enumerate(figures.itertuples(name=None)):
            cells = [_text("th", part) for part in (label if isinstance(label, tuple) else [label])]
            if len(cells) > 1 and i and label[0] == figures.index[i - 1][0]:
                cells[0] = "<th></th>"
            for name, text, value in zip(figures.columns, texts, values, strict=True):
                error = errors[name][i] if name in errors else np.nan
                cells.append(_text("td", value) if text else self._figure(name, value, error))
            rows.append(f"<tr>{''.join(cells)}</tr>")
        return (
            f'<div class="ls-table"><table aria-label="{escape(self.title)}"><thead><tr>{head}</tr>'
            f"</thead><tbody>{''.join(rows)}</tbody></table></div>"
        )

    def _figure(self, column: str, value: float, error: float) -> str:
        digits = self.digits.get(column, 2)
        spread = number(error, 0 if abs(value) >= 1000 and error >= 10 else digits + 1)
        return (
            f"<td>{number(value, digits)}{f'<small>±{spread}</small>' if error >= 0 else ''}</td>"
        )

    _repr_html_ = to_html


def _text(tag: str, value: Any) -> str:
    return f'<{tag} class="text">{escape(str(value))}</{tag}>'
