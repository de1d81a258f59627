"""Inputs that are not part of the study, such as a target to try.

The workspace holds them, so they survive a change of tab or page and a refresh. An input that shows part of the study
uses `widgets.bound` instead.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pavecore.errors import InputError
from pavecore.quantities import editable_number, read_number
from pavecore.ui.widgets import bound, explained, literal
from pavecore.ui.workspace import workspace


def kept(widget: Callable[..., Any], label: str, default: Any, **options: Any) -> Any:
    """Draw a widget that remembers its value, and shows `default` whenever that value is not among its choices.

    The widget is identified by its label, or by a `key` if two inputs share a label.
    """
    key = options.setdefault("key", label)
    value = _on_offer(workspace().inputs.get(key, default), default, options)
    return bound(widget, label, value, partial(keep_input, key), **options)


def kept_choice(label: str, choices: Sequence[Any] | Mapping[Any, Any], default: Any = None, **options: Any) -> Any:
    """Draw a select box that remembers its value, and starts at `default` or else at the first choice."""
    first = next(iter(choices), None) if default is None else default
    return kept(st.selectbox, label, first, options=list(choices), **options)


def kept_amount(
    label: str, default: float, factor: float, key: str, limits: Sequence[float] = (0, math.inf), **options: Any
) -> float | None:
    """Draw a `number_box` that remembers its amount, and return the amount, or None while the typed text is invalid.

    `limits` are in the displayed unit. `default` and the result are in base units, so the amount survives a change of
    units.
    """
    low, high = limits

    def keep(amount: float) -> None:
        if not low <= amount / factor <= high:
            raise InputError(
                f"It must be from {low:g} to {high:g}." if high < math.inf else f"It must be {low:g} or more."
            )
        keep_input(key, amount)

    amount = workspace().inputs.get(key, default)
    amount = default if amount / factor > high else amount
    return amount if number_box(label, amount, keep, factor, key=key, **options) else None


def number_box(
    label: str,
    value: float | None,
    change: Callable[[Any], object],
    factor: float = 1.0,
    *,
    may_be_blank: bool = False,
    units: Sequence[str] = (),
    money: bool = False,
    digits: int = 4,
    **options: Any,
) -> bool:
    """Draw a `text_box` for a decimal number. `st.number_input` would drop a comma, and read "0,5" as 5.

    `value` and the argument of `change` are in base units. `factor` is the size of the displayed unit in base units.
    """

    def take(text: str) -> None:
        change(None if may_be_blank and not text.strip() else read_number(text, *units) * factor)

    return text_box(label, "" if value is None else editable_number(value / factor, money, digits), take, **options)


def text_box(
    label: str,
    text: str,
    change: Callable[[str], object],
    *,
    key: str | None = None,
    messages: DeltaGenerator | None = None,
    **options: Any,
) -> bool:
    """Draw a text box, and return whether its text is valid.

    Text that `change` rejects stays in the box, with a message beside it or in `messages`.
    """
    space, key = workspace(), key or label
    held = f"{key} as typed"

    def take(typed: str) -> None:
        try:
            change(typed)
            space.inputs.pop(held, None)
        except InputError as error:
            space.inputs[held] = {"over": text, "text": typed, "reason": str(error)}

    typed = space.inputs.get(held)
    refused = typed if typed and typed["over"] == text else None
    bound(st.text_input, label, refused["text"] if refused else text, take, key=key, autocomplete="off", **options)
    if refused:
        with messages or nullcontext():
            show_refusal(key, f"'{label}' is not in use. {literal(refused['reason'])}")
    return not refused


def show_refusal(key: str, text: str) -> None:
    """Show why the box or button with this key could not do what was asked. `text` is Markdown."""
    st.container(key=f"refusal-{key}").error(text, icon=":material/error:")


def keep_input(key: str, value: Any) -> None:
    workspace().inputs[key] = value


def _on_offer(value: Any, default: Any, options: Mapping[str, Any]) -> Any:
    """Return a remembered value if it is still allowed, or else the default. Choices follow the survey and models."""
    if "options" in options and not options.get("accept_new_options"):
        if isinstance(value, list):
            return [each for each in value if each in options["options"]]
        return value if value in options["options"] else default
    return default if "max_value" in options and value > options["max_value"] else value


@contextmanager
def open_tab(key: str, names: Sequence[str]) -> Iterator[str]:
    """Draw tabs, and yield the name of the open one from inside it, so that only its content is calculated."""
    wanted = _on_offer(workspace().inputs.get(key), names[0], {"options": names})
    if st.session_state.get(key) != wanted:
        st.session_state[key] = wanted
    tabs = st.tabs(names, key=key, on_change=lambda: keep_input(key, st.session_state[key]))
    index = next((i for i, tab in enumerate(tabs) if tab.open), 0)
    with tabs[index], explained():
        yield names[index]
