"""The dashboard's entry point: `streamlit run app.py`, or just `pavecore`."""

from pavecore.ui.entry import run_app

run_app()
