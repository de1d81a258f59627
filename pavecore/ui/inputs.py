"""Inputs that are no part of the study, such as a target to try. The workspace holds them, so they outlast a change
of tab, a change of page and a refresh. An input that shows a part of the study uses `widgets.bound` instead."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import streamlit as st

from pavecore.ui.widgets import bound, explained, literal
from pavecore.ui.workspace import workspace


def kept(widget: Callable[..., Any], label: str, default: Any, **options: Any) -> Any:
    """A widget that shows what the user last made of it, or `default` while that is not on offer.

    It is known by its label, or by a `key` where two inputs share a label.
    """
    key = options.setdefault("key", label)
    value = _on_offer(workspace().inputs.get(key, default), default, options)
    return bound(widget, label, value, partial(keep_input, key), **options)


def kept_choice(label: str, choices: Sequence[Any] | Mapping[Any, Any], default: Any = None, **options: Any) -> Any:
    """A box to choose from, which begins at `default` or else at the first choice."""
    first = next(iter(choices), None) if default is None else default
    return kept(st.selectbox, label, first, options=list(choices), **options)


def kept_amount(label: str, default: float, factor: float, key: str, **options: Any) -> float:
    """A number shown in a unit that is `factor` base units. It is held and given in base units, as `default` is, so it
    is the same amount after a change of units."""
    amount = workspace().inputs.get(key, default)
    shown = max(amount / factor, options.get("min_value", float("-inf")))
    bound(st.number_input, label, shown, lambda typed: keep_input(key, typed * factor), key=key, **options)
    return amount


def show_refusal(key: str, text: str) -> None:
    """Why the box or button with this key could not do as asked, beside it."""
    st.container(key=f"refusal-{key}").error(literal(text), icon=":material/error:")


def keep_input(key: str, value: Any) -> None:
    workspace().inputs[key] = value


def _on_offer(value: Any, default: Any, options: Mapping[str, Any]) -> Any:
    """Choices and limits follow the survey and the models, which may have changed since the value was given."""
    if "options" in options and not options.get("accept_new_options"):
        if isinstance(value, list):
            return [each for each in value if each in options["options"]]
        return value if value in options["options"] else default
    return default if "max_value" in options and value > options["max_value"] else value


@contextmanager
def open_tab(key: str, names: Sequence[str]) -> Iterator[str]:
    """Tabs of which only the open one is worked out. Gives its name, and draws inside it."""
    if key not in st.session_state or st.session_state[key] != workspace().inputs.get(key, names[0]):
        st.session_state[key] = workspace().inputs.get(key, names[0])
    tabs = st.tabs(names, key=key, on_change=lambda: keep_input(key, st.session_state[key]))
    index = next((i for i, tab in enumerate(tabs) if tab.open), 0)
    with tabs[index], explained():
        yield names[index]
