"""Your data: upload, see what was read, fit, save."""

import streamlit as st

from longshadow_app import display, session
from longshadow_app.intake import fitting, loading

display.heading(
    "Your data",
    "Fit the model to another country or to your own experience. Your files stay in this browser "
    "tab's session: nobody else sees them.",
)
files, wonder, saved = st.tabs(["Upload files", "Download US data", "Open a saved fit"])
with files:
    loading.upload()
with wonder:
    loading.from_wonder()
with saved:
    loading.saved_fits()

intake = session.current().intake
with st.container():
    if intake.problem:
        kept = " The table below is the one read before." if intake.data else ""
        st.error(display.message(intake.problem + kept), icon=":material/error:")
if intake.sources:
    loading.options()
if intake.data:
    fitting.what_was_read(intake.data)
    fitting.fit_form(intake.data)
fitting.results()
if not intake.sources:
    st.caption("Your own table needs one row for each year, sex, age and cause, like this:")
    st.code("year,sex,age,cause,deaths,exposure\n2020,female,65-74,cancer,412,98000", language=None)
