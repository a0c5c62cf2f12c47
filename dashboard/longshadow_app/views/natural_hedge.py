"""Natural hedge: how annuities and life insurance offset each other, and the best mix."""

import streamlit as st

from longshadow import charts
from longshadow.charts.exhibit import number, percent
from longshadow_app import display, session, work

state = session.current()
display.heading(
    "Natural hedge",
    "When more people die, life insurance costs more and annuities cost less. Holding both "
    "cancels much of the risk.",
)
display.warnings_of(state.calibration)
valuation = work.baseline()
display.notes([valuation.study.describe(), *valuation.notes])

if valuation.hedgeable:
    portfolio = valuation.measures["portfolio"]
    display.metrics(
        (
            "Best share in annuities (ω*)",
            percent(valuation.optimal_weight, 1),
            f"By value. Monte Carlo error ±{percent(valuation.optimal_weight_error, 2)}.",
        ),
        (
            "Risk the hedge removes",
            percent(valuation.risk_removed),
            f"Of the two sides' standard deviations added up, at {percent(valuation.weight)} annuities.",
        ),
        (
            "Worst 5% of futures (CTE 95%)",
            number(portfolio["cte_95"], sign=True),
            f"Above the portfolio's mean of {number(portfolio['mean'], 0)}, over the run-off.",
        ),
    )
    left, right = st.columns(2, gap="large")
    with left:
        display.exhibit(charts.densities(valuation))
    with right:
        display.exhibit(charts.hedge_curve(valuation))
else:
    display.exhibit(charts.densities(valuation))
display.table(charts.risk_table(valuation))
