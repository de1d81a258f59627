"""The dashboard's entry point: `streamlit run app.py`, or just `pavecore`."""

from pavecore.ui.shell import run_app

run_app()
