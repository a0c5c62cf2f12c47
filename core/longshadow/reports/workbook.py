"""A report as an .xlsx workbook, with the spreadsheet's own charts. It holds no formulas."""

import html
import io
import math
import re
from collections.abc import Iterable
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.styles import Alignment, Font
from openpyxl.worksheet.worksheet import Worksheet

from longshadow.charts import Exhibit, Table
from longshadow.reports.contents import Contents

_CHART_ROWS = 17


def _put(sheet: Worksheet, row: int, column: int, value: Any, bold: bool = False) -> None:
    cell = sheet.cell(row, column)
    if isinstance(value, str):
        cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value)
        # Typed as text, and marked to stay text when edited, even if it starts with "=".
        cell.data_type, cell.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))
    elif value is not None and math.isfinite(value):
        cell.value, cell.number_format = float(value), "#,##0" if abs(value) >= 1000 else "0.000"
    cell.font = Font(bold=bold)


class _Writer:
    """Writes down a sheet, a row at a time."""

    def __init__(self, sheet: Worksheet, widths: Iterable[int]) -> None:
        self.sheet, self.row = sheet, 1
        for letter, width in zip("ABCDEFGHIJKLMNOPQRST", widths, strict=False):
            sheet.column_dimensions[letter].width = width

    def line(self, *values: Any, bold: bool = False, wrap: bool = False) -> None:
        for column, value in enumerate(values, start=1):
            _put(self.sheet, self.row, column, value, bold)
            self.sheet.cell(self.row, column).alignment = Alignment(wrap_text=wrap, vertical="top")
        self.row += 1


def _curves(exhibit: Exhibit) -> list[Any]:
    """The lines of the exhibit's first panel."""
    return [t for t in exhibit.figure.data if t.type == "scatter" and t.xaxis in (None, "x")]


def _chart(out: _Writer, exhibit: Exhibit, numbers: Worksheet) -> None:
    chart, layout = ScatterChart(), exhibit.figure.to_dict()["layout"]
    last_x = max(name for name in layout if name.startswith("xaxis"))
    chart.x_axis.title, chart.y_axis.title = (
        layout[last_x]["title"]["text"],
        layout["yaxis"]["title"]["text"],
    )
    chart.x_axis.delete = chart.y_axis.delete = False
    chart.y_axis.crosses, chart.width = "min", 22
    for trace in _curves(exhibit):
        column = 1 if numbers.max_column == 1 else numbers.max_column + 1
        for offset, (heading, values) in enumerate(
            [(exhibit.title, trace["x"]), (html.unescape(trace["name"]), trace["y"])]
        ):
            for row, value in enumerate([heading, *values], start=1):
                _put(numbers, row, column + offset, value, bold=row == 1)
        end = len(trace["x"]) + 1
        y, x = (
            Reference(numbers, column + 1, 1, column + 1, end),
            Reference(numbers, column, 2, column, end),
        )
        series: Any = Series(y, x, title_from_data=True)
        series.graphicalProperties.line.solidFill = trace.line.color.lstrip("#")
        series.marker.symbol = "none" if trace["mode"] == "lines" else "circle"
        chart.series.append(series)
    out.sheet.add_chart(chart, f"A{out.row}")
    out.row += _CHART_ROWS


def to_xlsx(contents: Contents) -> bytes:
    book = Workbook()
    front = _Writer(book.worksheets[0], [22, 110])
    front.sheet.title = "Assumptions"
    front.line(contents.title, bold=True)
    for assumption in contents.assumptions:
        front.line(*assumption, wrap=True)
    numbers = book.create_sheet("Chart data")
    for place, section in enumerate(contents.sections, start=1):
        name = re.sub(r"[^\w ]", "", f"{place} {section.title}")[:31].strip()
        out = _Writer(book.create_sheet(name, place), [30, *[14] * 19])
        out.line(section.title, bold=True)
        for sentence in section.lead:
            out.line(sentence)
        for item in section.items:
            out.line()
            out.line(item.title, bold=True)
            out.line(item.reading)
            if isinstance(item, Table) or not _curves(item):
                frame = item.data.reset_index()
                out.line(*map(str, frame.columns), bold=True, wrap=True)
                for row in frame.itertuples(index=False):
                    out.line(*row)
            else:
                _chart(out, item, numbers)
    book.save(stream := io.BytesIO())
    return stream.getvalue()
