"""A report as one HTML file that needs no network."""

import plotly.graph_objects as go
from jinja2 import Environment, PackageLoader
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from longshadow.charts import Exhibit, Table
from longshadow.charts.drawing import PLOTLY_CONFIG
from longshadow.charts.exhibit import TABLE_CSS
from longshadow.reports.contents import Contents


def _body(item: Exhibit | Table) -> Markup:
    """Both kinds escape their own labels."""
    if isinstance(item, Table):
        return Markup(item.to_html())
    figure = go.Figure(item.figure.to_dict()).update_layout(template="plotly_white")
    return Markup(figure.to_html(include_plotlyjs=False, full_html=False, config=PLOTLY_CONFIG))


def to_html(contents: Contents) -> str:
    templates = Environment(loader=PackageLoader(__package__, "."), autoescape=True)
    return templates.get_template("report.html").render(
        contents=contents, body=_body, table_css=Markup(TABLE_CSS), plotly=Markup(get_plotlyjs())
    )
