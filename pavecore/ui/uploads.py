"""The box that every upload arrives through. It leaves no copy of a file behind in Streamlit."""

from collections.abc import Callable

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from pavecore.study.file import Files
from pavecore.survey.reading.limits import LIMITS
from pavecore.ui.visitors import release_memory
from pavecore.ui.widgets import action

_RECEIVED = "upload received"


def drop_zone(
    label: str,
    key: str,
    receive: Callable[[Files], object],
    several: bool = False,
    megabytes: int = LIMITS["megabytes"],
) -> None:
    """Draw an uploader that hands its files over and is empty again, so only the workspace says which are in use."""
    state = st.session_state
    turn = f"{key} {state.get(f'{key} uploads', 0)}"

    def uploaded() -> None:
        given = state[turn]
        uploads = [each for each in (given if isinstance(given, list) else [given]) if isinstance(each, UploadedFile)]
        # A click before the emptied box is redrawn sends the same files again.
        if uploads and (ids := [upload.file_id for upload in uploads]) != state.get(f"{key} received"):
            state[f"{key} received"], state[_RECEIVED] = ids, True
            state[f"{key} uploads"] = state.get(f"{key} uploads", 0) + 1
            files = [(upload.name, upload.getvalue()) for upload in uploads]
            if context := get_script_run_ctx():
                # Streamlit keeps an upload until its session ends, even after the box that took it has gone.
                for file_id in ids:
                    context.uploaded_file_mgr.remove_file(context.session_id, file_id)  # type: ignore[attr-defined]
            for upload in uploads:
                upload.close()
            action(receive, files)()

    most = min(megabytes, st.get_option("server.maxUploadSize"))
    st.file_uploader(label, key=turn, accept_multiple_files=several, on_change=uploaded, max_upload_size=most)


def release_uploads() -> None:
    """Give back the memory of files that were refused or replaced. Call it once a page has dealt with an upload."""
    if st.session_state.pop(_RECEIVED, False):
        release_memory()
