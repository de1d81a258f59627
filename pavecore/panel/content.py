"""What the panel's script is given: charts with their frames, knobs and cards."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic_core import to_json

from pavecore.charts.chart import Chart, listed
from pavecore.charts.road_map import RoadMap
from pavecore.types import Array, Value

BORROW = "borrow"
"""The action of the button that borrows LTPP's effects."""


@dataclass(frozen=True)
class Knob:
    """A control as the script draws it. It is a choice if it has `levels`, and otherwise a number."""

    name: str
    label: str
    value: Value
    text: str = ""
    unit: str = ""
    levels: Sequence[str] = ()
    stops: Sequence[float] = ()
    texts: Sequence[str] = ()
    """The text for each stop or level. Levels without one are shown as they are."""
    frames: Sequence[int] = ()
    """The frame for each stop. The slider called `horizon` has none, and sets the end of the charts' x axis."""
    moves: Sequence[str] | None = None
    """The keys of the charts it changes; None for all."""
    group: str = ""
    data_at: Sequence[float] = ()
    """Positions along the slider, from 0 to 1, of the data's evenly spaced quantiles."""
    place: Literal["side", "card"] = "side"
    kind: Literal["number", "words", "switch"] = "number"
    """Only a number can be typed. A switch has the stops 0 and 1."""
    fold: str = ""
    """The title under which it is folded away."""
    hint: str = ""
    """A line that says what the control does."""
    badge: str = ""
    """How the effect is known, in a word or two. A click on it shows the note."""
    note: str = ""
    offer: Sequence[str] = ()
    """The text and the action of a button under it."""


@dataclass(frozen=True)
class Card:
    """`{name}` in the label stands for the knob of that name. Texts are for the values as they are, then each frame."""

    key: str
    label: str
    texts: Sequence[str]
    details: Sequence[str] = field(default_factory=list)
    help: str = ""
    """What the details mean."""


@dataclass(frozen=True)
class Pin:
    """The chip of a scenario that stays on the charts."""

    name: str
    colour: str
    """The field keeps this spelling because `frontend/answer.js` reads it."""
    dash: str
    inputs: str
    figure: str
    meaning: str
    """The name of the figure."""
    gaps: Sequence[str]
    """How the pin's figure differs from the current one, for the current values and then for each frame."""
    buttons: Sequence[tuple[str, str, str]] = (("Go to", "go to", ""),)
    """The text, the action and the tooltip of each button on the chip."""


@dataclass(frozen=True)
class DrawnLayer:
    """A layer of the pavement's cross-section. It follows the knob of the same name."""

    name: str
    title: str
    mm: float
    text: str
    """The layer's thickness as it is shown. It is empty if the models do not use that thickness."""
    material: str = ""


@dataclass(frozen=True)
class Scene:
    """What the what-if panel has beyond knobs, cards and charts."""

    answers: Sequence[tuple[str, str, str]]
    """The sentence, with its figure in the middle, for the values as they are and then each frame."""
    pins: Sequence[Pin]
    can_pin: bool
    layers: Sequence[DrawnLayer]
    open_folds: Sequence[str]
    hidden: str
    """A line on the controls that are not shown."""
    why: str = ""
    """Why pins with other models differ, and why a figure is missing."""
    offer: Sequence[str] = ()
    """The text and the action of a button under the line on hidden controls."""
    viewing: str = ""
    """The name of the pin that is being shown in place of the current scenario."""


class Content(NamedTuple):
    charts: Sequence[Chart]
    knobs: Sequence[Knob] = ()
    cards: Sequence[Card] = ()
    scene: Scene | None = None

    def parts(self) -> tuple[dict[str, Any], list[Array]]:
        """Return the part that is sent as JSON, and each series' frames in the order of their offsets."""
        numbers: list[Array] = []
        charts = [_chart_data(chart, numbers) for chart in self.charts]
        return {"charts": charts, "knobs": self.knobs, "cards": self.cards, "scene": self.scene}, numbers


def _chart_data(chart: Chart, numbers: list[Array]) -> dict[str, Any]:
    frames: dict[int, dict[str, Any]] = {}
    for index, series in enumerate(chart.drawn()):
        if series.frames is not None:
            frames[index] = {"offset": sum(part.size for part in numbers), "shape": series.frames.shape}
            frames[index]["x"] = listed(
                series.x[: series.frames.shape[-1]] if series.frames_x is None else series.frames_x
            )
            numbers.append(series.frames)
    data = {"key": chart.key, "title": chart.title, "source": chart.source, "warnings": chart.warnings}
    table = chart.table()
    columns = [listed(v) if v.dtype.kind in "fiu" else list(map(str, v)) for _, v in table.items()]
    return data | {"figure": chart.figure(), "frames": frames, "headers": list(table.columns), "columns": columns}


def pack(
    charts: Sequence[Chart], knobs: Sequence[Knob] = (), cards: Sequence[Card] = (), scene: Scene | None = None
) -> tuple[bytes, bytes]:
    """Return the panel's content as JSON, and all of its frames as 32-bit numbers."""
    content, numbers = Content(charts, knobs, cards, scene).parts()
    frames = np.concatenate([[], *(part.ravel().clip(-1e30, 1e30) for part in numbers)], dtype="<f4")
    return to_json(content, inf_nan_mode="null"), frames.tobytes()


def pack_map(drawing: RoadMap | None) -> bytes | None:
    """Pack a map as the length of its JSON, the JSON itself, and then each array that the JSON lists."""
    if drawing is None:
        return None
    kinds = {"points": "<f4", "part": "<u4", "section": "<u4", "work": "u1", "levels": "u1", "grades": "u1"}
    arrays = {name: getattr(drawing, name).astype(kind).tobytes() for name, kind in kinds.items()}
    text = to_json(drawing.words | {"arrays": [[name, kinds[name], len(each)] for name, each in arrays.items()]})
    return b"".join([len(text).to_bytes(4, "little"), text, *arrays.values()])
