"""Save and export: save and reopen the work, hand out a link, and export it."""

from functools import partial

import streamlit as st

from pavecore.exports.document import EXTRAS
from pavecore.exports.forms import MAP, SUFFIXES, exported
from pavecore.exports.plans import Plans
from pavecore.quantities import counted
from pavecore.scenario.model_set import ModelSet, is_model_file
from pavecore.study.file import read_study, survey_in
from pavecore.ui.header import WITH_SURVEY, save_button, toolbar
from pavecore.ui.inputs import kept
from pavecore.ui.links import link_to
from pavecore.ui.undo import undoable
from pavecore.ui.widgets import action, bound, literal
from pavecore.ui.workspace import Workspace, workspace

_WITH_MAP = "Put the map in the interactive file"


def view() -> None:
    space = workspace()
    study = space.study
    toolbar()
    bound(st.text_input, "Title", study.title, lambda title: space.update(title=title), max_chars=80, width=500)
    st.caption(
        f"Models: {literal(study.models.title)}. It also holds {counted(len(study.pins), 'pinned scenario')} and "
        f"{counted(len(study.library), 'fit')} of your own."
    )
    share, keep = st.columns(2, gap="large")
    with keep:
        st.subheader("Save and reopen", anchor=False)
        with_data = bool(space.files) and kept(st.checkbox, WITH_SURVEY, True)
        st.caption(_contents(space, with_data))
        save_button(space, "Save the study", "primary")
        st.file_uploader("Open a study, or add a model file", key="opened", on_change=action(_open, space))
        if message := st.session_state.pop("opened message", None):
            st.success(literal(message))
    with share:
        _exports(space)
        st.subheader("Link", anchor=False)
        if link := link_to(study):
            st.code(link, language=None, wrap_lines=True)
            st.caption(
                "It opens these models with these sliders and pins, for anyone who can reach this server. "
                "It carries no data."
            )
        else:
            st.caption("A link can carry only a built-in set of models. To share your own, save the study.")


def _download(space: Workspace, label: str, form: str, include: list[str], text: str) -> None:
    """The file is made at the click."""
    plans = Plans(space.study, space.survey)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        name, kind = f"{form}{SUFFIXES[form]}", "primary" if form in ("interactive", "brief") else "secondary"
        made = partial(exported, plans, form, include)
        st.download_button(label, made, name, type=kind, on_click="ignore", width=170)  # type: ignore[arg-type]
        st.caption(text)


def _exports(space: Workspace) -> None:
    st.subheader("Send it to someone", anchor=False)
    slider = "One file to e-mail. It opens in a browser with no connection, and its sliders still move the charts."
    ticked = bool(space.inputs.get(_WITH_MAP)) and _has_map(space)
    _download(space, "Interactive file", "interactive", [MAP] * ticked, f"{slider} Making it takes about ten seconds.")
    if _has_map(space):
        kept(st.checkbox, _WITH_MAP, False, help="The file then names each street, with its condition and its work.")
    brief = "Prints on one sheet: your network and its budget or, without a network, the pinned designs compared."
    _download(space, "One-page brief", "brief", [], brief)
    more = st.container()
    extras = kept(
        st.pills,
        "Add to the report and workbook",
        [],
        options=list(EXTRAS),
        format_func=EXTRAS.get,
        selection_mode="multi",
    )
    with more:
        _download(
            space, "Technical report", "report", extras, "The brief, then what you set up, the models and limits."
        )
        _download(space, "Workbook", "workbook", extras, "The same results as numbers, with Excel charts.")


def _has_map(space: Workspace) -> bool:
    if space.study.planning is None:
        return False

    def placed() -> list[bool]:
        plans = Plans(space.study, space.survey)
        drawn = plans.inventory and plans.inventory.sections[["geometry", "start"]].notna().any(axis=None)
        return [bool(drawn) and plans.budget is not None]

    return space.remembered(
        "has a map", (space.survey, space.study.models, space.study.planning), placed, "Looking for a map"
    )[0]


def _contents(space: Workspace, with_data: bool) -> str:
    if space.survey is None:
        return "No survey is open, so the file will hold none."
    name = literal(space.survey.name)
    if with_data:
        return f"The file will hold your survey, {name}. Anyone you send it to can read those data."
    return f"The file will leave out {name}. It reopens with the same curves, but fitting will need the survey again."


def _open(space: Workspace) -> None:
    """Nothing changes until the whole file has been read."""
    upload = st.session_state["opened"]
    if upload is None:
        return
    content, lack = upload.getvalue(), ""
    if is_model_file(content):
        models = ModelSet.from_json(content, upload.name)
        with undoable(space, f"Opening {upload.name}"):
            space.update(models=space.keep(models), values={})
    else:
        study, files = read_study(content, upload.name)
        survey = survey_in(study, files)
        with undoable(space, f"Opening {upload.name}"):
            space.open(study, survey, files)
        if study.mapping and not files:
            lack = " It was saved without its survey: upload that under My data to fit again."
    st.session_state["opened message"] = f"{upload.name} is open.{lack}"
