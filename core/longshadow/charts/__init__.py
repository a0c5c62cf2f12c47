"""Charts and tables: a result in, an `Exhibit` or a `Table` out.

An exhibit holds a Plotly `figure`, a one-sentence `reading` of it, and the `data` drawn.
"""

from longshadow.charts.exhibit import Exhibit, Table
from longshadow.charts.model import (
    fitted_effect,
    half_lives,
    lingering,
    parameter_table,
    severity,
    shadow,
    trend_pattern,
)
from longshadow.charts.mortality import change_heatmap, excess_boxes, life_expectancy
from longshadow.charts.risk import against_baseline, densities, hedge_curve, risk_table

__all__ = [
    "Exhibit",
    "Table",
    "against_baseline",
    "change_heatmap",
    "densities",
    "excess_boxes",
    "fitted_effect",
    "half_lives",
    "hedge_curve",
    "life_expectancy",
    "lingering",
    "parameter_table",
    "risk_table",
    "severity",
    "shadow",
    "trend_pattern",
]
