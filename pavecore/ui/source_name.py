"""The box in which a user names their survey for the charts' captions."""

import streamlit as st

from pavecore.study.file_names import survey_names
from pavecore.study.plans import Plans
from pavecore.study.study import LONGEST_NAME
from pavecore.ui.widgets import bound, literal
from pavecore.ui.workspace import Workspace


def ask_source_name(space: Workspace) -> None:
    """Offer to rename the survey behind the models in use, or else the open one. With neither, draw nothing."""
    for name in survey_names(Plans(space.study, space.survey))[:1]:

        def rename(typed: str, name: str = name) -> None:
            with space.step("Renaming the data source"):
                space.update(source_names=space.study.source_names | {name: " ".join(typed.split())})

        bound(
            st.text_input,
            "Name of your data in captions",
            space.study.source_names.get(name, ""),
            rename,
            max_chars=LONGEST_NAME,
            placeholder="For example, City PCI surveys",
            help=f"Charts and the brief show this in place of {literal(name)}.",
            width=400,
        )
