"""The dashboard's script: `streamlit run dashboard/app.py`, or `longshadow app`."""

from longshadow_app.main import main

main()
