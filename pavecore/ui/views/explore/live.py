"""The what-if panel on a page, and what its controls do to the study."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

from pavecore.panel.content import BORROW
from pavecore.panel.what_if import ignored_controls, live_content
from pavecore.sets.values import parse_values
from pavecore.ui.links import address_of
from pavecore.ui.panel import show_panel
from pavecore.ui.typical_road import borrow_effects, may_borrow
from pavecore.ui.views.explore.pins import PIN_ACTIONS
from pavecore.ui.workspace import Workspace

_OPEN_FOLDS = "open folds"


def show_live(
    space: Workspace, key: str, charts: Sequence[str], only: Collection[str] | None = None, redraws: Sequence[str] = ()
) -> None:
    """With `only`, just those controls are shown, in large type."""
    study, folds = space.study, space.inputs.get(_OPEN_FOLDS, ())

    def changed(values: Mapping[str, Any]) -> None:
        space.update(values=space.study.values | parse_values(space.study.with_treatments, values, on_screen=True))

    work = study.planning and (study.planning.treatments, study.planning.usual_overlay)
    inputs = (
        study.models,
        work,
        study.given,
        list(study.pins.items()),
        study.pin_models,
        study.system,
        study.bands,
        [*charts],
        only,
        folds,
    )
    ignored = space.remembered("ignored", (study.models,), lambda: ignored_controls(study.models))
    lends = only is None and may_borrow(space)
    content = space.remembered("live", inputs, lambda: live_content(study, charts, ignored, folds, only, lends))
    actions: dict[str, Callable[..., None]] = PIN_ACTIONS | {"fold": _fold, BORROW: borrow_effects}
    show_panel(
        key,
        content,
        changed,
        columns=min(len(charts), 2),
        large=only is not None,
        actions={name: partial(act, space) for name, act in actions.items()},
        address=address_of(space),
        redraws=redraws,
    )


def _fold(space: Workspace, title: str, opened: bool) -> None:
    others = [each for each in space.inputs.get(_OPEN_FOLDS, ()) if each != title]
    space.inputs[_OPEN_FOLDS] = (*others, *([title] if opened else []))
