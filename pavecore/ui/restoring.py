"""Offers to restore earlier work, says when it has expired, and lists the saved work."""

import time
from typing import Any

import streamlit as st

from pavecore.quantities import counted, listed
from pavecore.ui.autosave import MOST_KEPT
from pavecore.ui.keeper import autosaves, delete, delete_all, earlier_work, restore
from pavecore.ui.places import page_path
from pavecore.ui.save_folder import SavedWork
from pavecore.ui.visitors import KEEP_SECONDS
from pavecore.ui.widgets import action, bound, literal
from pavecore.ui.workspace import Workspace


def _span(seconds: float) -> str:
    for unit, size, most in (("second", 1, 60), ("minute", 60, 90), ("hour", 3600, 48)):
        if seconds < size * most:
            return counted(round(seconds / size), unit)
    return counted(round(seconds / 86400), "day")


def _age(entry: SavedWork) -> str:
    seconds = time.time() - entry.when
    return "a moment ago" if seconds < 60 else f"{_span(seconds)} ago"


def _damage(entry: SavedWork) -> str:
    rest = f"You can still restore {listed(list(entry.whole))}." if entry.whole else "Nothing in it can be restored."
    return f"It has lost {listed(list(entry.lost))}. {rest}"


def _restore_button(entry: SavedWork, **options: Any) -> None:
    if entry.whole or not entry.lost:
        st.button("Restore the rest" if entry.lost else "Restore", on_click=action(restore, entry.name), **options)


def offer_restore(space: Workspace) -> None:
    """Offer earlier work at the top of the page, until the visitor starts new work or dismisses the offer."""
    state, disk = st.session_state, autosaves()
    if notice := state.pop("notice", None):
        st.toast(notice, icon=":material/history:")
    with st.container():
        if disk and disk.problem:
            text = f"Your work is not being saved automatically, so use Save. {disk.problem} pavecore keeps trying."
            st.warning(literal(text), icon=":material/warning:")
        if space.history.to_undo or space.history.to_redo or space.files or "not restoring" in state:
            return
        if not (entries := earlier_work()) and not state.get("expired"):
            return
        with st.container(horizontal=True, vertical_alignment="center", key="restore"):
            if state.get("expired"):
                st.warning(
                    f"Your earlier work has expired. This server holds it for {_span(KEEP_SECONDS)} after its tab "
                    "disconnects, and not past a restart. Open a study file if you saved one.",
                    icon=":material/history:",
                )
            else:
                entry, opening = entries[0], f"Your work from {_age(entries[0])} is"
                if entry.lost:
                    st.warning(literal(f"{opening} damaged. {_damage(entry)}"), icon=":material/warning:")
                else:
                    st.info(literal(f"{opening} saved: {entry.holds}."), icon=":material/history:")
                _restore_button(entry, type="primary")
            if len(entries) > (0 if state.get("expired") or entries[0].lost else 1):
                st.page_link(page_path("study"), label="Earlier work")
            st.button("Dismiss", key="not now", on_click=state.__setitem__, args=("not restoring", True))


def show_kept_work(space: Workspace) -> None:
    st.subheader("Saved automatically", anchor=False)
    if disk := autosaves():

        def switch(on: bool) -> None:
            disk.switch(on)
            space.changed()

        bound(st.toggle, "Save my work as it changes", disk.on, switch)
        st.caption(
            f"The last {MOST_KEPT} studies from this browser are saved with their surveys in "
            f"{literal(disk.folder.parent)}, which only your account can read."
        )
    else:
        st.caption(
            f"This server writes nothing to disk. It holds your work for {_span(KEEP_SECONDS)} after its tab closes."
        )
    entries = earlier_work()
    for entry in entries:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            damage = f". **This save is damaged.** {literal(_damage(entry))}" if entry.lost else ""
            st.markdown(f"**{_age(entry).capitalize()}:** {literal(entry.holds)}{damage}")
            _restore_button(entry, key=f"restore {entry.name}")
            with st.popover("Delete", key=f"delete {entry.name}"):
                st.button("Delete permanently", key=f"do delete {entry.name}", on_click=action(delete, entry.name))
    if disk and disk.contents():
        with st.popover("Delete all saved work"):
            st.caption("Work that is open now is saved again at its next change, unless saving is turned off.")
            st.button("Delete all permanently", on_click=action(delete_all))
