"""Your data: upload, see what was read, fit."""

import streamlit as st

from longshadow import fit, read
from longshadow.base.files import File
from longshadow_app import controls, display, session, work
from longshadow_app.choices import UNSAVED

state = session.current()
display.heading("Your data", "Upload a tidy CSV and fit the model to it.")


def load() -> None:
    if upload := st.session_state["upload"]:
        state.data = read(File(upload.name, upload.getvalue()))


st.file_uploader("Tidy CSV", key="upload", on_change=controls.attempt, args=(load,))
controls.button("Try simulated sample data", lambda: setattr(state, "data", read("sample")))
if data := state.data:
    st.success(display.plain(f"Loaded {data.description}: {data.years[0]}-{data.years[-1]}."))
    if st.button("Fit the model", type="primary"):
        with work.progress_bar() as progress:
            state.fits[UNSAVED] = tuple(fit(data, sex, progress=progress) for sex in data.sexes)
        state.fitted_data = data
        state.choose(calibration=UNSAVED)
        st.rerun()
