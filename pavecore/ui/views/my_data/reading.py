"""Shows the settings by which the open survey's files are read, and the questions that an ambiguous file raises."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, get_args

import streamlit as st

from pavecore.errors import InputError, Question
from pavecore.quantities import QUANTITIES
from pavecore.sets.model_set import ModelSet
from pavecore.summaries.setting_names import LABELS
from pavecore.survey import Survey, SurveyMapping, load_survey
from pavecore.survey.answers import READ_AGAIN, answered
from pavecore.survey.meaning.headers import SIZES
from pavecore.survey.meaning.issues import IssueAnswer
from pavecore.survey.meaning.mapping import ByHand
from pavecore.survey.reading.join import JoinError
from pavecore.survey.user_settings import load_like
from pavecore.ui.inputs import number_box
from pavecore.ui.widgets import action, bound, literal, progress_bar, restated
from pavecore.ui.workspace import Reading, Workspace

_ENCODINGS = ("", "utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "mac-roman")
_OTHER_COLUMNS: dict[str, Any] = {"roles": {}, "measures": {}, "assumed": {}, "by_hand": ByHand(), "where": {}}


def current(space: Workspace) -> Survey:
    assert space.survey is not None
    return space.survey


def change(space: Workspace, field: str, value: Any) -> None:
    """Change one field of the mapping. Those that decide how cells are read send us back to the files."""
    survey = current(space)
    if field in READ_AGAIN and space.files:
        given = survey.mapping.changed({field: value, **(_OTHER_COLUMNS if field in ("sheet", "join_key") else {})})
        space.reading = Reading(space.files, given, f"Changing “{LABELS[field]}”")
    else:
        space.use_survey(survey.changed(**{field: value}))


def answer(space: Workspace, given: IssueAnswer) -> None:
    """Apply an answer. Files are read again at once if need be, so that a question can be answered on any page."""
    before = current(space)
    found = answered(before, given)
    if not isinstance(found, Survey):
        if not space.files:
            raise InputError("That answer needs the survey's files. Upload them again.")
        found = load_survey(space.files, found)
    with suppress(Question):  # That is asked next.
        _ = found.visits
    space.use_survey(found)
    if not (given.roles or given.file) and given.settings.keys() <= {"confirmed", "network_length", "section_length"}:
        _keep_fits(space, before, found)


def _keep_fits(space: Workspace, before: Survey, after: Survey) -> None:
    """Keep the survey's fits after an answer that changes no reading, and drop their warnings that it settles."""
    ours, theirs = (each.visits.rows.filter(regex="^_(?!length|surveyed|lanes)") for each in (before, after))
    inputs = {item.column for models in space.study.library for model in models.models for item in model.design.inputs}
    units = [
        {c: m for c, m in each.mapping.measures.items() if c in inputs or m.quantity not in SIZES.values()}
        for each in (before, after)
    ]
    if units[0] != units[1] or not ours.equals(theirs):
        return
    study, settled = space.study, {issue.text for issue in before.issues} - {issue.text for issue in after.issues}
    own = [title for title, origin in study.origins.items() if origin.mapping == before.mapping]

    def without(models: ModelSet) -> ModelSet:
        kept = (each.revised(findings=[f for f in each.findings if f.text not in settled]) for each in models.models)
        stale = any(finding.text in settled for each in models.models for finding in each.findings)
        return models.model_copy(update={"models": tuple(kept)}) if stale else models

    origins = {title: study.origins[title].model_copy(update={"mapping": after.mapping}) for title in own}
    library = tuple(without(models) if models.title in own else models for models in study.library)
    space.update(
        origins=study.origins | origins, library=library, models=without(study.models) if own else study.models
    )


def length_box(space: Workspace, field: str, **options: Any) -> None:
    """Show a box for the length of the network or of each section, in the study's units."""
    metric, us = ("km", "mi") if field == "network_length" else ("m", "ft")
    unit = QUANTITIES["section_length"].unit(us if space.study.system == "us" else metric)
    factor = unit.factor / QUANTITIES["section_length"].unit(metric).factor

    def give(length: float | None) -> None:
        lengths = dict.fromkeys(("network_length", "section_length") if length else ()) | {field: length}
        answer(space, IssueAnswer("", settings=lengths))

    value, label = getattr(current(space).mapping, field), f"{LABELS[field]} ({unit.label})"
    number_box(label, value, give, factor, may_be_blank=True, units=(unit.label,), width=230, **options)


def year_box(space: Workspace, file: str, label: str, width: Any = 230, **options: Any) -> None:
    def give(year: float) -> None:
        if year % 1 or not 1900 <= year <= 2200:
            raise InputError("Give a year, such as 2019.")
        answer(space, IssueAnswer("", settings={"file_years": {file: int(year)}}))

    year = next((each.year for each in current(space).files if each.name == file), None)
    number_box(label, year, give, width=width, **options)


def setting(space: Workspace, field: str, help: str | None = None) -> None:
    """Show a box for a field of the mapping that takes one of a few words."""
    choices = get_args(SurveyMapping.model_fields[field].annotation)
    value = getattr(current(space).mapping, field)
    bound(st.selectbox, LABELS[field], value, partial(change, space, field), options=choices, help=help, width=230)


def threshold_box(space: Workspace) -> None:
    label, threshold = LABELS["threshold"], current(space).mapping.threshold
    number_box(label, threshold, partial(change, space, "threshold"), units=("%",), width=260)


def set_unit(space: Workspace, column: str, unit: str) -> None:
    space.use_survey(current(space).with_units({column: unit}))


def unit_box(space: Workspace, place: Any, column: str, label: str, **options: Any) -> None:
    measure = current(space).mapping.measures[column]
    quantity = QUANTITIES[measure.quantity]
    units = [unit.label for unit in quantity.units]
    bound(
        place.selectbox,
        label,
        quantity.unit(measure.unit).label,
        partial(set_unit, space, column),
        options=units,
        **options,
    )


def read_again(space: Workspace) -> None:
    """Read the files again if a setting demands it. The open survey stays as it is until that has succeeded."""
    if (reading := space.reading) is None:
        return

    def drop() -> None:
        space.reading = None

    if reading.problem is None:
        try:
            with progress_bar(on_cancel=drop) as progress:
                if reading.given is None:
                    survey = load_like(reading.files, space.study.mapping, progress)
                else:
                    survey = load_survey(reading.files, reading.given, progress)
                with space.step(reading.doing):
                    space.files, space.reading = reading.files, None
                    space.use_survey(survey)
            return
        except InputError as error:
            reading = space.reading = reading._replace(problem=error.detached())
    given = reading.given or SurveyMapping()

    def answer(field: str, value: Any) -> None:
        space.reading = reading._replace(given=given.changed({field: value}), problem=None)

    assert reading.problem
    show_problem(reading.problem, given.join_key, answer, drop)


def can_be_answered(problem: InputError, key: str) -> bool:
    """Return whether `show_problem` offers a way to read the same files again."""
    return isinstance(problem, Question | JoinError) or bool(key)


def show_problem(
    problem: InputError, key: str, answer: Callable[[str, Any], None], dismiss: Callable[[], None]
) -> None:
    """Show why some files could not be read, and how to fix that. `key` is the key by which a join was tried."""
    if isinstance(problem, Question):
        ask(problem, answer)
    else:
        st.error(literal(problem), icon=":material/error:")
        if can_be_answered(problem, key):
            _key_box(key, partial(answer, "join_key"), "key to try")
    st.button("Dismiss", on_click=dismiss, key="dismiss problem")


def _key_box(value: str, apply: Any, key: str) -> None:
    meaning = "The survey's column, '=', and the other file's. Join columns with '+', and separate files with commas."
    bound(
        st.text_input,
        LABELS["join_key"],
        value,
        apply,
        key=key,
        placeholder="SECNUM=ROADSEGNUM",
        help=meaning,
        width=300,
    )


def _several_files(space: Workspace) -> None:
    """Let the user choose which files are surveys, and how the others are joined to them."""
    survey = current(space)
    names = list(dict.fromkeys(name for name, how in survey.parts if how != "leave out"))

    def stack(chosen: list[str]) -> None:
        parts = {"stack": chosen, "join": [name for name in names if name not in chosen]}
        space.reading = Reading(space.files, survey.mapping.changed(_OTHER_COLUMNS | parts), "Choosing the surveys")

    stacked = list(dict.fromkeys(name for name, how in survey.parts if how == "stack"))
    bound(st.multiselect, LABELS["stack"], stacked, stack, options=names)
    with st.container(horizontal=True):
        _key_box(survey.mapping.join_key, partial(change, space, "join_key"), "key in use")
        left_out = list(survey.mapping.leave_out)
        offered = list(dict.fromkeys([*names, *left_out]))
        leave = partial(change, space, "leave_out")
        bound(st.multiselect, LABELS["leave_out"], left_out, leave, options=offered, placeholder="None", width=300)


def _names_box(space: Workspace, field: str, placeholder: str) -> None:
    value = ", ".join(getattr(current(space).mapping, field))
    bound(st.text_input, LABELS[field], value, partial(change, space, field), placeholder=placeholder, width=300)


def ask(question: Question, answer: Any) -> None:
    st.warning(literal(question.text), icon=":material/help:")
    with st.container(horizontal=True):
        for value, meaning in question.answers.items():
            answering = action(answer, question.setting, value, doing=f"Answering “{value}”")
            st.button(literal(f"{value.capitalize()}: {meaning}"), on_click=answering)
        if not question.answers:
            number_box("Your answer", None, partial(answer, question.setting), width=200)


def show_reading(space: Workspace) -> None:
    survey = current(space)
    if space.files:
        with st.container(horizontal=True):
            if len(survey.tabs) > 1:
                bound(
                    st.multiselect,
                    LABELS["sheet"],
                    list(survey.mapping.sheet),
                    partial(change, space, "sheet"),
                    options=survey.tabs,
                    placeholder="Find the survey's sheet",
                    width=380,
                )
            bound(
                st.selectbox,
                LABELS["encoding"],
                survey.mapping.encoding,
                partial(change, space, "encoding"),
                options=_ENCODINGS,
                format_func=lambda name: name or "auto",
                width=200,
            )
            setting(space, "decimal")
            setting(space, "date_order")
            setting(space, "same_id", "'auto' keeps them apart where their lengths differ.")
            setting(space, "missing_sections", "'auto' retires them if later surveys cover the network without them.")
        if len(survey.parts) > 1:
            _several_files(space)
        if len(survey.parts) > 1 or "work" in survey.mapping.roles:
            with st.container(horizontal=True):
                _names_box(space, "new_surface", "From its name")
                _names_box(space, "work_done", "From their words")
    for note in survey.notes:
        st.caption(restated(note))
    st.dataframe(survey.table.head(1000).reset_index(drop=True))
    st.caption("The first 1,000 rows, as read.")
