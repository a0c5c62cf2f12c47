"""The least that a Streamlit page can do on a slider move: redraw one small chart."""

import plotly.graph_objects as go
import streamlit as st

st.title("Baseline")
value = st.slider("Severity", 0.0, 4.0, 1.0, 0.05)
# The value enters the chart only so that its redraw can be seen.
st.plotly_chart(go.Figure(go.Scatter(x=[0, 1, 2], y=[0, value, 0])), key="chart")
