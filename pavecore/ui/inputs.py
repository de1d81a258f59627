"""Inputs that are no part of the study, such as a target to try. The workspace holds them, so they outlast a change
of tab, a change of page and a refresh. An input that shows a part of the study uses `widgets.bound` instead."""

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


def kept_amount(
    label: str, default: float, factor: float, key: str, limits: Sequence[float] = (0, math.inf), **options: Any
) -> float | None:
    """A `number_box` whose `limits` are in the unit on show. It is held and given in base units, as `default` is, so it
    is the same amount after a change of units. None while what is typed cannot be used."""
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
    """A `text_box` for a number that may have decimals. `st.number_input` drops a comma, and so takes "0,5" for 5.

    `value` and what `change` gets are in base units, of which the unit on show is `factor`.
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
    """What `change` refuses stays in the box with a message, which is put beside it or in `messages`. Gives False
    meanwhile."""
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
    """Why the box or button with this key could not do as asked, beside it. `text` is Markdown."""
    st.container(key=f"refusal-{key}").error(text, icon=":material/error:")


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
    wanted = _on_offer(workspace().inputs.get(key), names[0], {"options": names})
    if st.session_state.get(key) != wanted:
        st.session_state[key] = wanted
    tabs = st.tabs(names, key=key, on_change=lambda: keep_input(key, st.session_state[key]))
    index = next((i for i, tab in enumerate(tabs) if tab.open), 0)
    with tabs[index], explained():
        yield names[index]
