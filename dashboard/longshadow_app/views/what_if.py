"""What-if: presets and sliders, and the scenario against the baseline."""

import streamlit as st

from longshadow import charts
from longshadow_app import display, session, work
from longshadow_app.studio import editing, sliders

st.title("What if?", anchor=False)
display.warnings_of(session.current().calibration)
sliders.presets()
left, right = st.columns([2, 3], gap="large")
with left:
    pandemics, permanent, transitory = st.tabs(["Pandemics", "Permanent shock", "Transitory shock"])
    with pandemics:
        sliders.pandemics()
    with permanent:
        sliders.shock("permanent")
    with transitory:
        sliders.shock("transitory")
    display.notes(shock.describe() for shock in editing.scenario().shocks if shock.active)
    tails = st.toggle("Show the far tails (log scale)", key="tails", persist_state="session")
with right:
    valuation = work.valuation(editing.scenario())
    display.exhibit(charts.against_baseline(valuation, tails), titled=False)

display.table(charts.risk_table(valuation))
display.notes([valuation.study.describe(), *valuation.notes])
