"""Restores a visitor's work after a refresh, a lost connection, a closed tab or a restart of the server.

Each of those starts a new Streamlit session. The tab keeps a random token in its sessionStorage, and the browser keeps
another in its localStorage. No link and no other visitor can see them. `frontend/keeper.js` sends them back: the tab's
token restores its work at once, and the browser's token lists the work that may be restored.
"""

import os
import re
import secrets
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from urllib.parse import urlsplit

import streamlit as st

from pavecore.errors import InputError
from pavecore.quantities import listed
from pavecore.study.file import Saved, survey_in
from pavecore.study.fits import by_digest
from pavecore.ui.autosave import Autosaves, folder_of
from pavecore.ui.describing import contents
from pavecore.ui.history import Snapshot
from pavecore.ui.links import query_of
from pavecore.ui.save_folder import SavedWork
from pavecore.ui.scripts import component
from pavecore.ui.undo import undoable
from pavecore.ui.visitors import KEEP_SECONDS, Tab, forget, held_by, holders, present, tabs
from pavecore.ui.widgets import complain
from pavecore.ui.workspace import Workspace, new_name, workspace

KEEPER = "keeper script"
"""The key of the fragment that tells the browser about changes. Other fragments rerun it after they change the work."""
WARNED = "autosave problem shown"
"""The session key of the autosave failure that the page is showing. Its value is empty if none is shown."""
_THIS_COMPUTER = ("127.0.0.1", "localhost", "::1")
_SECRET = re.compile(r"[\w-]{24,64}", re.ASCII)


def is_local(address: str | None, headers: Mapping[str, str]) -> bool:
    """Return whether the server listens only on this computer, and the visitor reached it without a proxy."""
    try:
        hosts = {urlsplit(f"//{headers.get('Host', '')}").hostname, urlsplit(headers.get("Origin", "")).hostname}
    except ValueError:
        return False
    proxied = any(name in headers for name in ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-Ip"))
    return {address, *hosts} <= set(_THIS_COMPUTER) and not proxied


def _local() -> bool:
    """Return whether this visit is local. A port forwarder adds no headers, so its host must declare the
    server shared.
    """
    shared = os.environ.get("PAVECORE_SHARED", "").lower() not in ("", "0", "off", "no", "false")
    return not shared and is_local(st.get_option("server.address"), st.context.headers)


def autosaves() -> Autosaves | None:
    """Return this browser's autosaves, or None if work may not be written to disk."""
    allowed = {"on": True, "off": False}.get(os.environ.get("PAVECORE_AUTOSAVE", "").lower(), _local())
    return folder_of(_browser()) if allowed else None


def _browser() -> str:
    if "browser" not in st.session_state:
        cookie = st.context.cookies.get("pavecore-browser") if _local() else None
        st.session_state["browser"] = cookie if _is_secret(cookie) else secrets.token_urlsafe(24)
    return st.session_state["browser"]


def _is_secret(value: object) -> bool:
    return isinstance(value, str) and bool(_SECRET.fullmatch(value))


def _token() -> str:
    return st.session_state.setdefault("token", secrets.token_urlsafe(24))


def _changed(token: str, space: Workspace, disk: Autosaves | None) -> None:
    holds = contents(space.work()) if disk and disk.on else []
    if holders.setdefault(space.name, token) != token or (disk and holds and not disk.claim(space.name)):
        space.name = new_name()  # Another tab or server has this work open, and each copy needs its own save.
        holders[space.name] = token
    if disk and holds:
        in_use = {tab.space.name for tab in list(tabs.values()) if tab.left is None}
        disk.save_soon(space.name, space.saved(), listed(holds), in_use)


def _hold(space: Workspace) -> None:
    """Make a workspace the one that belongs to this tab."""
    token = _token()
    st.session_state["workspace"] = space
    if token not in tabs or (tabs[token].browser, id(tabs[token].space)) != (_browser(), id(space)):
        tabs[token], holders[space.name] = Tab(_browser(), space, autosaves()), token
    space.on_change = partial(_changed, token, space, autosaves())


def work_of(saved: Saved, name: str) -> Snapshot:
    """Return the work in a save. Raises InputError if its survey cannot be read."""
    survey = survey_in(saved.study, saved.files)
    wanted = {digest for origin in saved.study.origins.values() for _, digest in origin.files}
    fitted = by_digest([*saved.files, *saved.earlier], wanted) if wanted else {}
    study = saved.study.changed(mapping=survey.mapping) if survey else saved.study
    return Snapshot(study, survey, saved.files, fitted, None, {}, name)


def earlier_work() -> list[SavedWork]:
    """List this browser's saved work that is not open in any tab, newest first."""
    held, disk = held_by(_browser()), autosaves()
    found = {entry.name: entry for entry in disk.entries()} if disk else {}
    for name, tab in held.items():
        if tab.left is None:
            found.pop(name, None)
        elif name not in found and tab.space.history.to_undo and (holds := contents(tab.space.work())):
            found[name] = SavedWork(name, tab.left, listed(holds), bool(tab.space.files))
    return sorted(found.values(), key=lambda entry: -entry.when)


def _kept(name: str) -> Snapshot | None:
    if tab := held_by(_browser()).get(name):
        return tab.space.work()
    disk = autosaves()
    if not disk or name not in (entry.name for entry in disk.entries()):
        return None
    saved, lost = disk.read(name)
    if not lost:
        work = work_of(saved, name)
        return work if disk.claim(name) else work._replace(name=new_name())
    work, left = _what_still_opens(saved)
    text = (
        f"The saved work was damaged, so it was restored without {listed([*lost, *left])}. Upload any missing files "
        "again before you rely on its results."
    )
    complain(InputError(text))
    return work


def _what_still_opens(saved: Saved) -> tuple[Snapshot, list[str]]:
    """Open the rest of a damaged save as new work, and name any files that cannot be used without the lost ones."""
    for mapping in (saved.study.mapping, None):
        with suppress(InputError):
            return work_of(saved._replace(study=saved.study.changed(mapping=mapping)), new_name()), []
    return work_of(saved._replace(files=[]), new_name()), [name for name, _ in saved.files]


def restore(name: str) -> None:
    space = workspace()
    if (work := _kept(name)) is None:
        raise InputError("That work is no longer available. Open a study file, if you saved one.")
    holders[work.name] = _token()
    with undoable(space, "Restoring earlier work"):
        space.take(work)


def delete(name: str) -> None:
    if (tab := held_by(_browser()).get(name)) and tab.left is not None:
        forget(holders[name])
    if disk := autosaves():
        disk.delete(name)


def delete_all() -> None:
    """Delete all of this browser's work that is not open in a tab, from memory and from disk."""
    for name, tab in held_by(_browser()).items():
        if tab.left is not None:
            forget(holders[name])
    if disk := autosaves():
        disk.delete_all()


def _resume() -> None:
    """Restore this tab's work from the tokens that the browser has sent."""
    state = st.session_state
    told = state["keeper"].get("earlier")
    if "resumed" in state or not isinstance(told, dict):
        return
    state["resumed"] = True
    state["browser"] = told["browser"] if _is_secret(told.get("browser")) else _browser()
    name, earlier = str(told.get("work")), tabs.get(str(told.get("tab")))
    if earlier and told.get("tab") != _token():
        # Use a copy, because a duplicated tab sends the token of a tab that is still open.
        _hold(earlier.space.copy())
        state.pop("link followed", None)
    elif _is_secret(name):
        try:
            if work := _kept(name):
                space = Workspace(address=query_of(work.study))
                space.take(work)
                _hold(space)
                if space.name != name:
                    space.changed()
                state.pop("link followed", None)
                state["notice"] = "Your work in this tab was restored."
        except InputError as error:
            complain(error)
    _hold(workspace())
    names = [each for each in (name, *(told.get("works") or ())) if _is_secret(each)]
    kept = {workspace().name, *held_by(_browser()), *(entry.name for entry in earlier_work())}
    state["gone"] = [each for each in names if each not in kept and each not in holders]
    state["expired"] = bool(state["gone"]) and not contents(workspace().work())
    st.rerun()


def is_saving() -> bool:
    return (disk := autosaves()) is not None and disk.on and not disk.problem


def _is_unsaved(space: Workspace) -> bool:
    """Return whether closing the tab could lose work."""
    disk = autosaves()
    if not contents(work := space.work()) or (disk and is_saving() and disk.has(space.name)):
        return False
    return space.in_a_file is None or not work.saves_as(space.in_a_file)


def _save_now(space: Workspace) -> None:
    """Write any change before the page says whether the work is safe, and redraw the page if that has changed."""
    if disk := autosaves():
        if holders.get(space.name) != _token():  # A duplicate of this tab has taken over its save.
            space.changed()
        disk.flush()
        if bool(st.session_state.setdefault(WARNED, disk.problem)) != bool(disk.problem):
            st.rerun()


@st.fragment(run_every=max(KEEP_SECONDS / 2, 60), key=KEEPER)
def keep_workspace() -> None:
    """Save the workspace, and exchange tokens with the browser.

    An idle tab that loses its connection reconnects without running the script, and would be treated as closed. The
    timer on this fragment makes Streamlit rerun the script when the tab reconnects.
    """
    state, space = st.session_state, workspace()
    _hold(space)
    present(_token())
    _save_now(space)
    only_a_link = space.in_a_file is not None and not space.history.to_undo
    data = {
        "token": _token(),
        "browser": _browser(),
        "work": space.name if contents(space.work()) and not only_a_link else "",
        "local": _local(),
        "saving": is_saving(),
        "heard": "resumed" in state,
        "unsaved": _is_unsaved(space),
        "gone": state.get("gone", []),
    }
    component("keeper")(key="keeper", data=data, on_earlier_change=_resume, height=0)
