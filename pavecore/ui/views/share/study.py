"""Save and export: save and reopen the work, hand out a link, and export it."""

import streamlit as st

from pavecore.quantities import counted
from pavecore.scenario.model_set import ModelSet, is_model_file
from pavecore.study.file import read_study, survey_in
from pavecore.ui.header import WITH_SURVEY, save_button, toolbar
from pavecore.ui.inputs import kept
from pavecore.ui.links import link_to
from pavecore.ui.undo import undoable
from pavecore.ui.views.share.exports import show_exports
from pavecore.ui.widgets import action, bound, literal
from pavecore.ui.workspace import Workspace, workspace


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
        show_exports(space)
        st.subheader("Link", anchor=False)
        if link := link_to(study):
            st.code(link, language=None, wrap_lines=True)
            st.caption(
                "It opens these models with these sliders and pins, for anyone who can reach this server. "
                "It carries no data."
            )
        else:
            st.caption("A link can carry only a built-in set of models. To share your own, save the study.")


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
