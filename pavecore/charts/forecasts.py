"""The what-if charts: survival, hazard, condition states, IRI, and the mean rating and expected cracking."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Limit, Series
from pavecore.models.core.model import Model, Slot
from pavecore.projection.estimate import Estimate
from pavecore.projection.project import Projection
from pavecore.quantities import AMOUNTS, LAST_YEAR, QUANTITIES, System, number
from pavecore.scenario.explaining.agreement import hazard_remarks, survival_remarks
from pavecore.scenario.explaining.assumptions import borrowed_in_use, wear_is_assumed
from pavecore.scenario.explaining.extrapolation import data_end, extrapolation
from pavecore.scenario.explaining.treatment_notes import borrowed_lives
from pavecore.scenario.forecast import forecast, treatment_in
from pavecore.scenario.outcomes import Outcome, outcomes
from pavecore.sets.controls import Control, controls
from pavecore.sets.failure_criterion import survival_model
from pavecore.sets.grades import failure_name, grades, with_rating_name
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import NO_TREATMENT, Treatment
from pavecore.sets.values import Scenario, is_older
from pavecore.summaries.models import provenance
from pavecore.survey import StateScale
from pavecore.types import Array
from pavecore.validation.verdict import UNRELIABLE, verdict_on

LIVE = "Current"
PAST_THE_DATA = ". Gray: beyond the data"
_MOST_PINS_WITH_BANDS = 1
_MOST_STATES_IN_LEGEND = 5
_MOST_TIMES_OWN = 3
_ON_ONE_SCALE = ("states", "rating")


class Kind(NamedTuple):
    slot: Slot
    name: str


KINDS = {
    "survival": Kind("life", "Survival"),
    "hazard": Kind("life", "Hazard"),
    "states": Kind("condition", "Condition states"),
    **{name: Kind(measure.slot, measure.slot.capitalize()) for name, measure in AMOUNTS.items()},
    "cracking": Kind("cracking", "Expected cracking"),
    "rating": Kind("condition", "Average rating"),
}


def available(models: ModelSet) -> list[str]:
    return [key for key, kind in KINDS.items() if models.get(kind.slot)]


class NamedScenario(NamedTuple):
    """The live scenario or a pinned one."""

    name: str
    models: ModelSet
    values: Scenario
    inputs: Mapping[str, Control]
    """The controls that its models use, other than limits."""


@dataclass(frozen=True)
class WhatIf:
    """A scenario, those pinned beside it, and the nearby scenarios (`frames`) that a drag may pass through."""

    models: ModelSet
    values: Scenario
    system: System = "metric"
    pins: Mapping[str, Scenario] = field(default_factory=dict)
    bands: bool = True
    frames: Sequence[Scenario] = ()
    pin_models: Mapping[str, ModelSet] = field(default_factory=dict)
    """The models of any pins that were made with other models."""
    rating_name: str = ""
    """The survey's own name for its rating, such as PCI."""

    def worded(self, text: str) -> str:
        """Return a label or a sentence with the rating called by the survey's own name for it."""
        return with_rating_name(text, self.rating_name)

    @cached_property
    def roads(self) -> list[NamedScenario]:
        """The scenario, then the pinned ones."""

        def inputs(models: ModelSet) -> dict[str, Control]:
            return {name: c for name, c in controls(models).items() if c.slots and c.quantity.group != "Limits"}

        own = inputs(self.models)
        return [
            NamedScenario(name, other, values, inputs(other))
            if (other := self.pin_models.get(name))
            else NamedScenario(name, self.models, values, own)
            for name, values in {LIVE: self.values, **self.pins}.items()
        ]

    @cached_property
    def second_opinions(self) -> dict[str, dict[str, Estimate]]:
        """The outputs of each pin that has models of its own, where they can be drawn beside the live ones."""
        found, chain = {}, self.models.chain
        for name, models, values, _ in (road for road in self.roads if road.name in self.pin_models):
            outputs = forecast(models, [values], LAST_YEAR, self.bands).outputs
            alike = chain and models.chain and chain.scale.labels == models.chain.scale.labels
            found[name] = {key: each for key, each in outputs.items() if alike or not key.startswith(_ON_ONE_SCALE)}
        return found

    @property
    def alone(self) -> "WhatIf":
        return replace(self, pins={}, pin_models={})

    def forecasts(self, name: str, output: str) -> bool:
        """Return whether the named scenario's models give this output."""
        return output in self.second_opinions.get(name, self.result.outputs)

    @cached_property
    def result(self) -> Projection:
        """The forecast of the scenario and then of each pin, out to the longest horizon."""
        scenarios = [self.values if road.name in self.pin_models else road.values for road in self.roads]
        result = forecast(self.models, scenarios, LAST_YEAR, self.bands)
        for row, road in enumerate(self.roads):
            for key, estimate in result.outputs.items() if road.name in self.pin_models else ():
                result.outputs[key] = estimate.with_row(row, self.second_opinions[road.name].get(key))
        return result

    @cached_property
    def nearby(self) -> Projection:
        """The forecast of the scenario and then of each frame."""
        return forecast(self.models, [self.values, *self.frames], bands=self.bands) if self.frames else self.result

    @cached_property
    def untreated(self) -> "WhatIf | None":
        """The scenario and its frames without their treatment, if the scenario has one."""
        if treatment_in(self.models, self.values) is None:
            return None
        values, *frames = (each | {"treatment": NO_TREATMENT} for each in (self.values, *self.frames))
        return WhatIf(self.models, values, self.system, bands=False, frames=frames)

    @cached_property
    def treatments(self) -> list[Treatment]:
        """The treatments of the scenario and of its pins."""
        return [each for road in self.roads if (each := treatment_in(road.models, road.values))]

    @cached_property
    def outcomes(self) -> list[Outcome]:
        found = outcomes(self.models, self.values, self.system, bool(self.treatments))
        return [replace(each, template=self.worded(each.template)) for each in found]

    @cached_property
    def _warnings(self) -> dict[Slot, tuple[str, ...]]:
        return {
            model.slot: tuple(extrapolation(model, [self.values, *self.frames], self.system))
            for model in self.models.models
            if model.slot not in self.result.problems
        }

    def chart(self, key: str) -> Chart:
        slot = KINDS[key].slot
        model = survival_model(self.models, self.values) if slot == "life" else self.models[slot]
        source = provenance(model) + (
            "" if model.covariance else ". The source gives no covariance, so there is no band"
        )
        if model.slot in self.result.problems:
            return Chart(key, KINDS[key].name, source=source, warnings=(self.result.problems[model.slot],))
        chart: Chart = self._amount(key) if key in AMOUNTS else getattr(self, f"_{key}")(model)
        if borrowed_lives(self.models, self.treatments, [model.slot]):
            source += ". Overlay life by thickness is borrowed from LTPP"
        if any(each.rebuilds for each in self.treatments):
            source += ". What rebuilding does is assumed"
        drawn = [(road, each) for road in self.roads if (each := road.models.get(KINDS[key].slot))]
        if any(wear_is_assumed(each, road.values) for road, each in drawn):
            source += ". Wear by load is assumed"
        if any(borrowed_in_use(each, road.values) for road, each in drawn):
            source = f"PARTLY BORROWED. {source}"
        for road, each in drawn:
            if road.name in self.pin_models and each.status:
                source += f". {road.name}: {' and '.join(each.status_labels)}"
        horizon, end = float(self.values["horizon"]), data_end(model, self.values)
        severity = verdict_on([model]).severity
        source += ". Use with care" if severity == "caution" else ""
        warnings = self._warnings[model.slot]
        if key == "survival":
            remarks = survival_remarks(self.models, self.nearby, horizon)
            warnings = tuple(f"{remark} {text}" for remark, text in zip(remarks, warnings, strict=False))
        if key == "hazard" and chart.y_range:
            off = [each.name for each in chart.series if each.y[each.x <= horizon].max() > chart.y_range[1]]
            source += f". Off the chart: {', '.join(off)}" if off else ""
        if key == "hazard" and self.untreated:
            remarks = hazard_remarks(self.models, [self.values, *self.frames], self.nearby, self.untreated.nearby)
            warnings = tuple(f"{remark} {text}" for remark, text in zip(remarks, warnings, strict=False))
        return replace(
            chart,
            title=self.worded(chart.title),
            y_label=self.worded(chart.y_label),
            x_label="Years from today" if is_older(self.models, self.values) else "Years since the surface was laid",
            source=source + (PAST_THE_DATA if end is not None and end < horizon else ""),
            warnings=tuple(f"{UNRELIABLE * (severity == 'serious')} {text}".strip() for text in warnings),
            x_range=(0, horizon),
            y_range=chart.y_range or (0, _top(chart, horizon)),
            shaded=((end, LAST_YEAR),) if end is not None and end < LAST_YEAR else (),
        )

    def _live(self, output: str, name: str = LIVE, factor: float = 1.0, state: int | None = None) -> Series:
        def parts(result: Projection) -> Array:
            return factor * _parts(result.outputs[output], state)

        y, *band = parts(self.result)[:, 0]
        series = Series(name, self.result.years, y, *band)
        return replace(series, frames=parts(self.nearby), frames_x=self.nearby.years) if self.frames else series

    def _without(self, output: str, name: str, factor: float = 1.0) -> list[Series]:
        return [replace(self.untreated._live(output, name, factor), style="dashed")] if self.untreated else []

    def _pinned(self, output: str, factor: float = 1.0, suffix: str = "") -> list[Series]:
        parts = _parts(self.result.outputs[output])[: 3 if len(self.pins) <= _MOST_PINS_WITH_BANDS else 1] * factor
        return [
            replace(Series(name + suffix, self.result.years, *parts[:, row]), color=color, style="dashed", dash=dash)
            for row, (name, (color, dash)) in enumerate(zip(self.pins, colors.PINS, strict=False), start=1)
            if self.forecasts(name, output)
        ]

    def _curves(self, output: str, factor: float = 1.0) -> list[Series]:
        name = f"With {self.treatments[0].name.lower()}" if self.untreated else LIVE
        series = [replace(self._live(output, name, factor), leaves_trace=True)]
        series += [*self._without(output, "Without treatment", factor), *self._pinned(output, factor)]
        if f"{output}_population" in self.result.outputs and self.values.get("frailty"):
            population = self._live(f"{output}_population", "All sections")
            series.append(replace(population, color=colors.OBSERVED, style="thin"))
        return series

    def _limits(self, good: str, poor: str, factor: float = 1.0) -> tuple[Limit, ...]:
        return tuple(
            Limit(f"{words} {QUANTITIES[name].show(value, self.system)}", value * factor, color)
            for name, words, color in ((good, "good under", colors.GOOD), (poor, "poor over", colors.POOR))
            for value in [float(self.values[name])]
        )

    def _survival(self, model: Model) -> Chart:
        failure = failure_name(self.models, self.values, self.system)
        title = (
            f"Survival: roads not at {failure}, including repaired roads"
            if self.treatments
            else f"Survival: roads not yet at {failure}"
        )
        if {failure_name(road.models, road.values, self.system) for road in self.roads if road.models.get("life")} != {
            failure
        }:
            title = "Survival, by each model's own failure criterion"
        return Chart(
            "survival",
            title,
            "",
            "Survival probability",
            self._curves("survival"),
            percent=True,
            y_range=(0, 1.02),
        )

    def _hazard(self, model: Model) -> Chart:
        title = f"Hazard: failure rate of {'surviving or repaired' if self.treatments else 'surviving'} roads"
        chart = Chart("hazard", title, "", "Hazard rate (per year)", self._curves("hazard"), percent=True)
        if not self.pin_models:
            return chart
        # Another model's hazard may be many times this one's, and would flatten it.
        own = replace(chart, series=[each for each in chart.series if each.name not in self.pin_models])
        horizon = float(self.values["horizon"])
        return replace(chart, y_range=(0, min(_top(chart, horizon), _MOST_TIMES_OWN * _top(own, horizon))))

    def _states(self, model: Model) -> Chart:
        scale = self.models["condition"].scale
        graded, labels = grades(scale, self.values).tolist(), list(map(_short, scale.labels))
        series = []
        for state, (grade, color) in enumerate(zip(graded, colors.area_colors(graded), strict=True)):
            area = replace(self._live("states", f"{labels[state]}, {grade}", state=state), color=color, style="area")
            if len(labels) > _MOST_STATES_IN_LEGEND:  # then one state of each grade stands for it
                alike = [index for index, each in enumerate(graded) if each == grade]
                name = f"{_span(scale, alike[0], alike[-1])}, {grade}"
                area = replace(area, legend=state == alike[len(alike) // 2], legend_name=name)
            series.append(replace(area, leaves_trace=state > 0 and grade != graded[state - 1]))
        series += [replace(each, legend=False) for each in self._without("poor", "Poor without treatment")]
        series += [replace(pinned, low=None, high=None) for pinned in self._pinned("poor", suffix=": poor")]
        dashed = "share poor" if self.pins else "poor if untreated" if self.untreated else ""
        title = f"Condition states: {scale.measure}" + (f" (dashed: {dashed})" if dashed else "")
        return Chart("states", title, "", "Share of roads", series, percent=True, y_range=(0, 1))

    def _amount(self, key: str) -> Chart:
        measure = AMOUNTS[key]
        unit = QUANTITIES[measure.start].shown_in(self.system)
        limits, series = self._limits(measure.good, measure.limit, 1 / unit.factor), self._curves(key, 1 / unit.factor)
        title = measure.label if KINDS[key].name == measure.label else f"{KINDS[key].name} ({measure.label})"
        return Chart(key, title, "", f"{measure.label} ({unit.label})", series, limits=limits)

    def _cracking(self, model: Model) -> Chart:
        limits = self._limits("cracking_good", "cracking_poor")
        return Chart("cracking", "Expected cracking", "", "Cracking (%)", self._curves("cracking"), limits=limits)

    def _rating(self, model: Model) -> Chart:
        scale = self.models["condition"].scale
        label = f"Average {scale.measure}" if scale.measure == "rating" or scale.cuts else "Average state (1 is best)"
        return Chart(
            "rating", label, "", label, self._curves("rating"), y_range=(0, 1.05 * max(*scale.ratings, *scale.cuts))
        )


def _parts(estimate: Estimate, state: int | None = None) -> Array:
    """Return an estimate's curves as [y (then low and high), scenario, year]."""
    return np.stack([part if state is None else part[..., state] for part in (estimate.value, *(estimate.band or ()))])


def _top(chart: Chart, horizon: float) -> float:
    """Return the top of a chart's y axis.

    It leaves room for most of a drag, so that the axis can hold still, and the panel raises it if a drag goes further.
    """
    shown = [np.nan_to_num(s.y if s.high is None else s.high, posinf=0)[s.x <= horizon].max() for s in chart.series]
    needed = max(*shown, *(limit.y for limit in chart.limits), 1e-6)
    frames = chart.series[0].frames
    return float(1.08 * np.clip(1.1 * needed if frames is None else frames[-1].max(), 1.05 * needed, 1.35 * needed))


def _short(label: str) -> str:
    return label.removeprefix("rating ").replace("under ", "< ").replace("over ", "> ")


def _span(scale: StateScale, first: int, last: int) -> str:
    """Name a run of states in the scale's own numbers."""
    if scale.cuts:
        return f"{number(scale.cuts[first])} to {number(scale.cuts[last + 1])}"
    return " to ".join(dict.fromkeys(_short(scale.labels[index]) for index in (first, last)))
