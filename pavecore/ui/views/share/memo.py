"""What an engineer adds to the memo, and its download."""

from functools import partial

import streamlit as st

from pavecore.exports.memo import memo
from pavecore.ui.downloads import download_button
from pavecore.ui.project import change_project
from pavecore.ui.widgets import bound
from pavecore.ui.workspace import Workspace


def memo_fields(space: Workspace, with_title: bool = False) -> None:
    project, change = space.study.project, partial(change_project, space)
    with st.container(horizontal=True):
        if with_title:
            bound(st.text_input, "Project", space.study.title, lambda title: space.update(title=title), max_chars=80)
        bound(st.text_input, "Client", project.client, partial(change, "client"), max_chars=200)
        bound(st.text_input, "Author", project.author, partial(change, "author"), max_chars=200)
    bound(st.text_area, "Your recommendation", project.recommendation, partial(change, "recommendation"), height=90)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        download_button("Memo for Word", partial(memo, space.study), "memo.docx", type="primary", width=170)
        st.caption("The recommendation, the structural calculation, the costs and the assumptions, to edit and sign.")
