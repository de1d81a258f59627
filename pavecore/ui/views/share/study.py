"""The Save and export page, which saves and reopens the work, gives a link to it, and exports it."""

from functools import partial

import streamlit as st

from pavecore.fitting.borrowing import with_borrowed
from pavecore.quantities import counted, listed
from pavecore.sets.model_set import ModelSet, is_model_file
from pavecore.study.file import MOST_MEGABYTES, Files, read_saved
from pavecore.ui.header import WITH_SURVEY, save_button, toolbar
from pavecore.ui.inputs import kept
from pavecore.ui.keeper import work_of
from pavecore.ui.links import link_to
from pavecore.ui.restoring import show_kept_work
from pavecore.ui.source_name import ask_source_name
from pavecore.ui.undo import change_models, start_new_study, undoable
from pavecore.ui.uploads import drop_zone
from pavecore.ui.views.share.exports import show_exports
from pavecore.ui.widgets import action, bound, literal
from pavecore.ui.workspace import Workspace, new_name, workspace

_NEW_STUDY = "Start again with no survey, fits or pins. Undo brings this study back."


def view() -> None:
    space = workspace()
    study = space.study
    toolbar()
    bound(st.text_input, "Title", study.title, lambda title: space.update(title=title), max_chars=80, width=500)
    ask_source_name(space)
    pins = len(study.pins) + (len(study.planning.pins) if study.planning else 0)
    st.caption(
        f"This study uses the models “{literal(study.models.title)}”. It holds {counted(pins, 'pinned scenario')} and "
        f"{counted(len(study.library), 'fit')} of your own."
    )
    share, keep = st.columns(2, gap="large")
    with keep:
        st.subheader("Save and reopen", anchor=False)
        with_data = bool(space.files) and kept(st.checkbox, WITH_SURVEY, True)
        st.caption(_contents(space, with_data))
        with st.container(horizontal=True):
            save_button(space, "Save the study", "primary")
            st.button("New study", on_click=action(start_new_study, space), help=_NEW_STUDY)
        drop_zone("Open a study, or add a model file", "opened", partial(_open, space), megabytes=MOST_MEGABYTES)
        if message := st.session_state.pop("opened message", None):
            st.success(literal(message))
        show_kept_work(space)
    with share:
        show_exports(space)
        st.subheader("Link", anchor=False)
        if link := link_to(study):
            st.code(link, language=None, wrap_lines=True)
            st.caption(
                "The link opens these models with these sliders and pins, for anyone who can reach this server. "
                "It contains no survey data."
            )
        else:
            st.caption("A link can carry only built-in models and treatments. To share your own, save the study.")


def _contents(space: Workspace, with_data: bool) -> str:
    if space.survey is None:
        return "No survey is open, so the file will hold none."
    name = literal(space.survey.name)
    if with_data:
        earlier = listed([literal(name) for name, _ in space.saved().earlier])
        also = f", and {earlier}, which earlier fits came from" if earlier else ""
        return f"The file will hold your survey, {name}{also}. Anyone you send it to can read those data."
    return f"The file will leave out {name}. It reopens with the same curves, but fitting will need the survey again."


def _open(space: Workspace, files: Files) -> None:
    """Open a study or a model file. Nothing changes until the whole file has been read."""
    (name, content), lack = files[0], ""
    if is_model_file(content):
        models = ModelSet.from_json(content, name)
        is_own_fit = models.is_fitted and models not in space.offered().values()
        with undoable(space, f"Opening {name}"):
            change_models(space, space.keep(with_borrowed(models) if is_own_fit else models))
    else:
        work = work_of(read_saved(content, name), new_name())
        with undoable(space, f"Opening {name}"):
            space.take(work)
            space.in_a_file = work
        if work.study.mapping and not work.files:
            lack = " It was saved without its survey. To fit again, upload the survey under My data."
    st.session_state["opened message"] = f"{name} is open.{lack}"
