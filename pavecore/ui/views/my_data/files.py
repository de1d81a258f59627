"""Lets the user upload, add and remove a survey's files."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import streamlit as st

from pavecore.errors import InputError
from pavecore.planning.settings import FOR_DATES, Planning
from pavecore.quantities import listed
from pavecore.resources import DATA
from pavecore.study.file import Files
from pavecore.survey import Survey, SurveyMapping, load_survey
from pavecore.survey.additions import Addition, assess_addition, lacking
from pavecore.survey.answers import holds_answers, read_answers
from pavecore.survey.reading import read_source
from pavecore.survey.user_settings import load_like
from pavecore.types import Progress
from pavecore.ui.downloads import download_button
from pavecore.ui.places import page_path
from pavecore.ui.undo import undoable
from pavecore.ui.uploads import drop_zone
from pavecore.ui.views.my_data.reading import can_be_answered, show_problem
from pavecore.ui.widgets import action, literal, progress_bar
from pavecore.ui.workspace import Reading, Workspace, new_name

Choice = Literal["add", "alone"]
_OF_THE_ROADS: tuple[str, ...] = ("decisions", "network", "budget", "budgets", "first_year", "lanes", *FOR_DATES)
_OF_THE_ROADS += ("wear_offset_percent", "questions")


class Upload(NamedTuple):
    """Newly uploaded files. The open survey stays in use until they have been read and accepted."""

    files: Files
    answers: Mapping[str, Any] = {}
    """The settings that the user gave so that the files could be read."""
    wanted: Choice | None = None
    problem: InputError | None = None
    weighed: Addition | None = None
    added: bool = False
    """Whether the files were added automatically. The user may still choose to use them alone."""
    saved: SurveyMapping | None = None
    """The saved answers that were uploaded with the files, which then form a survey of their own."""

    @property
    def names(self) -> str:
        names = [name for name, _ in self.files]
        return listed(names if len(names) <= 3 else [names[0], f"{len(names) - 1} more files"])


def use_files(space: Workspace, doing: str, files: Files, survey: Survey | None, same_roads: bool) -> None:
    """Open a survey. Unless it covers the same roads, the plan's decisions and budgets are cleared."""
    with undoable(space, doing):
        planning = space.study.planning
        if not same_roads and planning:
            typed = planning.network is not None and not planning.network.from_survey
            gone = ("decisions", "decisions_outside") if typed else _OF_THE_ROADS
            space.update(planning=planning.changed({name: getattr(Planning(), name) for name in gone}))
        if not same_roads and space.files:
            space.name = new_name()
        space.files, space.survey, space.reading, space.upload = files, survey, None, None
        space.update(mapping=survey and survey.mapping)
        space.hold_fitted_files()


def needs_survey(space: Workspace) -> Survey | None:
    """Return the open survey. If there is none, offer an upload or the simulated survey."""
    if space.survey is None:
        st.info("This page needs a survey. Upload one, or try the simulated one.")
        with st.container(horizontal=True, vertical_alignment="center", width=480):
            st.page_link(page_path("data"), label="Upload a survey", icon=":material/upload:")
            _offer_simulated(space)
    return space.survey


def _offer_simulated(space: Workspace) -> None:
    def simulate() -> None:
        files = [read_source(DATA / "simulated_survey.csv")]
        if files != space.files:
            use_files(space, "Opening the simulated survey", files, load_survey(files), same_roads=False)

    st.button("Try a simulated survey", on_click=action(simulate), icon=":material/science:", width="stretch")


def offer_upload(space: Workspace) -> None:
    def uploaded(files: Files) -> None:
        # In order of name, as the command reads them, since a browser gives them in the order of the clicks.
        surveys = sorted((file for file in files if not holds_answers(file[1])), key=lambda file: file[0])
        names = [name for name, _ in surveys or space.files]
        saved = next((read_answers(*file, names) for file in files if file not in surveys), None)
        if surveys:
            space.upload, space.reading = Upload(surveys, saved=saved), None
        elif space.files:
            space.upload, space.reading = None, Reading(space.files, saved, f"Using the answers in {files[0][0]}")
        else:
            raise InputError(f"{files[0][0]} holds only answers. Upload it with the survey's files, or after them.")

    left, right = st.columns([3, 1], vertical_alignment="bottom")
    kinds = "CSV, Excel, ods, Parquet, GeoJSON, GeoPackage, zipped shapefile or zip"
    with left:
        label = f"Survey files: {kinds}. Add inventory, traffic, work history or saved answers."
        drop_zone(label, "survey files", uploaded, several=True)
    with right:
        _offer_simulated(space)
        template = DATA / "survey_template.csv"
        download_button(
            "Blank template", template.read_bytes, template.name, icon=":material/download:", width="stretch"
        )


def show_files(space: Workspace) -> None:
    def remove(index: int) -> None:
        rest, doing = [*space.files[:index], *space.files[index + 1 :]], f"Removing {space.files[index][0]}"
        if rest:
            space.reading, space.upload = Reading(rest, None, doing), None
        else:
            use_files(space, doing, [], None, same_roads=False)

    if space.files:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="files"):
            st.markdown("**Files in use**", width="content")
            for index, (name, _) in enumerate(space.files):
                st.button(
                    literal(name),
                    key=f"remove {index} {name}",
                    help=f"Remove {literal(name)} from the survey",
                    icon=":material/close:",
                    icon_position="right",
                    on_click=action(remove, index),
                )


def read_upload(space: Workspace) -> None:
    def drop() -> None:
        space.upload = None

    def answer(field: str, value: Any) -> None:
        SurveyMapping().changed({field: value})
        space.upload = Upload(upload.files, {**upload.answers, field: value}, upload.wanted, saved=upload.saved)

    if (upload := space.upload) is None:
        return
    if upload.problem is None and upload.weighed is None:
        try:
            with progress_bar(on_cancel=drop) as progress:
                _take(space, upload, progress)
        except InputError as error:
            # The files are kept only if an answer could make them readable.
            files = upload.files if can_be_answered(error, upload.answers.get("join_key", "")) else []
            space.upload = upload._replace(files=files, problem=error.detached())
    if (upload := space.upload) is None:
        return
    if upload.problem:
        show_problem(upload.problem, upload.answers.get("join_key", ""), answer, drop)
    else:
        _offer_choice(space, upload)


def _take(space: Workspace, upload: Upload, progress: Progress) -> None:
    """Use the files in the way that they call for, or leave them for the user to choose."""
    if upload.saved:
        survey = load_survey(upload.files, upload.saved.changed(upload.answers), progress)
        use_files(space, f"Reading {survey.name}", upload.files, survey, same_roads=False)
        return
    if space.survey is None:
        earlier, network = space.study.mapping, space.study.planning and space.study.planning.network
        survey = load_like(upload.files, earlier, progress, answers=upload.answers)
        # A study that was saved without its survey is getting it back.
        returned = earlier is not None and earlier.roles.items() <= survey.mapping.roles.items()
        same_roads = returned and not (network and network.is_town)
        use_files(space, f"Reading {survey.name}", upload.files, survey, same_roads)
        return
    if all(file in space.files for file in upload.files):
        raise InputError(f"The survey already holds {upload.names}, unchanged. Remove any file that you do not want.")
    weighed = assess_addition(space.survey, space.files, upload.files, upload.answers, progress)
    upload = space.upload = upload._replace(weighed=weighed)
    if upload.wanted:
        _choose(space, upload, upload.wanted)
    elif weighed.relation == "continues":
        _choose(space, upload, "add")
        space.upload = upload._replace(added=True)
    elif isinstance(weighed.alone, InputError):
        raise weighed.alone
    elif weighed.relation != "unclear" and not lacking(weighed.alone):
        _choose(space, upload, "alone")


def _choose(space: Workspace, upload: Upload, choice: Choice) -> None:
    assert upload.weighed
    alone, together, files, relation = upload.weighed
    survey = alone if choice == "alone" else together
    if not isinstance(survey, Survey):
        space.upload = upload._replace(wanted=choice, problem=survey)
    elif choice == "alone":
        use_files(space, f"Reading {survey.name}", upload.files, survey, relation in ("continues", "supersedes"))
    else:
        use_files(space, f"Adding {upload.names}", files, survey, same_roads=True)


def _offer_choice(space: Workspace, upload: Upload) -> None:
    assert upload.weighed
    assert space.survey
    alone, together = upload.weighed[:2]
    lacks = lacking(alone) if isinstance(alone, Survey) else str(alone)
    if upload.added:
        if space.survey is not together:
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            st.success(literal(f"Added {upload.names} to your survey."), icon=":material/library_add:")
            if not lacks:
                st.button("Use only the new data", on_click=action(_choose, space, upload, "alone"))
        return
    reason = lacks or f"It is not clear whether {upload.names} should be added to your survey or replace it."
    st.warning(literal(f"{reason} Your survey, {space.survey.name}, is still open."), icon=":material/help:")
    with st.container(horizontal=True):
        keep = action(setattr, space, "upload", None)
        st.button("Keep my survey", on_click=keep, type="primary" if lacks else "secondary")
        if together is not None:
            st.button("Add to my survey", on_click=action(_choose, space, upload, "add"))
        replace = "Open it instead, and choose its columns" if lacks else "Replace my survey"
        st.button(replace, on_click=action(_choose, space, upload, "alone"))
