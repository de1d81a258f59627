"""A study's life-cycle costs, for the screens and the exports."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import pandas as pd

from pavecore.charts.chart import Chart
from pavecore.charts.forecasts import WhatIf
from pavecore.charts.life_cycle import Pricing, costs_table, parts_chart
from pavecore.charts.planning import source_of
from pavecore.planning import road_users
from pavecore.planning.first_cost import FirstCost
from pavecore.planning.money import LANES, money_text, priced_for, with_currency
from pavecore.planning.problem_setup import effects_note
from pavecore.planning.road import NOTHING, Appraisal, appraise, appraise_designs
from pavecore.planning.road_settings import Rule, Strategy
from pavecore.planning.settings import Planning
from pavecore.quantities import QUANTITIES, editable_number, in_units, listed, number
from pavecore.scenario.explaining.thickness import thickness_of
from pavecore.scenario.explaining.treatment_notes import effect_notes
from pavecore.sets.treatments import find_treatment
from pavecore.study.comparison import designs_in_words
from pavecore.study.goal import GoalCheck
from pavecore.study.structural import NEEDED
from pavecore.study.study import Study


@dataclass(frozen=True, eq=False)
class Costing:
    study: Study

    @cached_property
    def _unusable(self) -> list[Strategy]:
        """The strategies that use a treatment which is no longer in the table."""
        planning = self.study.plan_settings
        return [
            each
            for each in planning.strategies
            if not all(find_treatment(planning.treatments, rule.treatment) for rule in each.rules)
        ]

    @cached_property
    def planning(self) -> Planning:
        """The study's settings, without the unusable strategies.

        If that leaves none that acts when work is needed, the thickest overlay takes over.
        """
        planning = self.study.plan_settings
        if not self._unusable:
            return planning
        usable = [each for each in planning.strategies if each not in self._unusable]
        overlays = [each for each in planning.treatments if each.effect == "new surface" and not each.lays_concrete]
        lost = any(each.waits_on_condition for each in self._unusable)
        if overlays and lost and not any(each.waits_on_condition for each in usable):
            overlay = max(overlays, key=lambda each: each.thickness)
            usable.append(Strategy(name=f"{overlay.name}, when needed", treatment=overlay.id, trigger="poor", at=50))
        return planning.model_copy(update={"strategies": tuple(usable)})

    def left_out(self) -> list[str]:
        """Return a sentence that names the unusable strategies, if there are any."""
        if not (names := [f"“{each.name}”" for each in self._unusable]):
            return []
        return [f"These strategies are left out, because a treatment of theirs is not in the table: {listed(names)}."]

    @cached_property
    def view(self) -> WhatIf:
        return self.study.what_if()

    @cached_property
    def pricing(self) -> Pricing:
        if lane_km := self.study.project.lane_km:
            return Pricing(self.planning, lane_km, "for the project")
        lane = LANES[self.study.system]
        return Pricing(self.planning, lane.lane_km, f"per {lane.name}")

    @cached_property
    def later(self) -> Strategy | None:
        """The strategy that follows each design. It is the chosen one, or else the first that acts on condition."""
        strategies, chosen = self.planning.strategies, self.study.project.later_work
        usual = None if chosen == NOTHING else next((each for each in strategies if each.waits_on_condition), None)
        return next((each for each in strategies if each.name == chosen), usual)

    @cached_property
    def strategies(self) -> list[Appraisal]:
        """Each strategy for the road on the sliders."""
        return appraise(self.study.models, self.view.values, self.planning, self.study.project.base_prices)

    @cached_property
    def designs(self) -> list[Appraisal]:
        """The road on the sliders and the pinned ones, each under its own models."""
        prices = self.study.project.base_prices
        return [
            appraise_designs(road.models, {road.name: road.values}, self.planning, self.later, prices)[0]
            for road in self.view.roads
        ]

    @cached_property
    def check(self) -> GoalCheck:
        """The designs that are under the study's own models, checked against the goal."""
        unknown = set(NEEDED) - self.study.given.keys() - self.view.roads[0].inputs.keys()
        roads = (road.values for road in self.view.roads if road.name not in self.view.pin_models)
        return GoalCheck(self.study, [{name: each[name] for name in each if name not in unknown} for each in roads])

    def designs_answer(self) -> str:
        """Name the cheapest design that meets the goal. Pins that have other models are not ranked."""
        alike = [each for each in self.designs if each.alternative.name not in self.view.pin_models]
        if meeting := [each for each, meets in zip(alike, self.check.meets, strict=True) if meets]:
            best = min(meeting, key=lambda each: each.costs.total)
            text = (
                f"“{best.alternative.name}” is the {'only' if len(meeting) == 1 else 'cheapest'} design that meets the "
                f"goal, at {self.pricing.text(best.costs.total)} over {self.planning.years} years."
            )
        else:
            text = "None of these designs meets the goal."
        return text + (" Pins with other models are not ranked." if self.view.pin_models else "")

    def designs_table(self) -> pd.DataFrame:
        table, statuses = costs_table(self.designs, self.pricing, "Design"), map(self.check.status, count())
        table.insert(1, "Inputs", designs_in_words(self.view))
        others = self.view.pin_models
        table.insert(2, "Goal", ["Not checked" if each.name in others else next(statuses) for each in self.view.roads])
        return table

    @property
    def source(self) -> str:
        return source_of(self.study.models, self.planning, "life" if self.study.models.get("life") else "condition")

    def designs_chart(self) -> Chart:
        return parts_chart(self.designs, self.pricing, self.source)

    def _price(self, for_a_lane_km: float) -> str:
        """Return a price as text, for the amount of road that prices are typed for."""
        size = priced_for(self.planning, self.study.system)
        return with_currency(editable_number(for_a_lane_km * size.lane_km, money=True), self.planning.currency)

    def _rule_text(self, rule: Rule) -> str:
        when = {
            "year": f"in year {rule.at:g}",
            "age": f"when a surface is {rule.at:g} years old",
            "iri": f"before IRI passes {QUANTITIES['iri_limit'].show(rule.at, self.study.system)}",
            "cracking": f"before the chance of cracking passes {rule.at:g}%",
            "poor": f"before the chance of being poor passes {rule.at:g}%",
        }[rule.trigger]
        again = f", and then every {rule.every} years" if rule.every and not rule.waits_on_condition else ""
        treatment = self.planning.treatment(rule.treatment)
        thickness = QUANTITIES["overlay_thickness"].show(treatment.thickness, self.study.system)
        price = f"{thickness}, {self._price(treatment.cost)}" if treatment.thickness else self._price(treatment.cost)
        return (
            f"{treatment.name.lower()} ({price} per {priced_for(self.planning, self.study.system).name}) {when}{again}"
        )

    def later_text(self) -> str:
        if self.later is None:
            return "No later work follows a design but patching."
        return f"Each design is followed by “{self.later.name}”: {'; '.join(map(self._rule_text, self.later.rules))}."

    def _first_cost_texts(self, costs: Sequence[FirstCost]) -> list[str]:
        system, size = self.study.system, priced_for(self.planning, self.study.system)
        length, texts = QUANTITIES["overlay_thickness"].shown_in(system), []
        called = "inch" if system == "us" else length.label
        for cost in dict.fromkeys(each._replace(thickness=0, base_thickness=0) for each in costs):
            if cost.construction is None:
                texts.append("A road that is already in service has no initial cost.")
            elif not cost.rate.prices:
                texts.append("No treatment lays asphalt, so the initial cost is not known and counts as 0.")
            else:
                texts.append(
                    f"{cost.construction} costs {self._price(cost.rate.fixed)} per {size.name}, plus "
                    f"{self._price(cost.rate.per_mm * length.factor)} per {called} of thickness, from the "
                    f"price of {' and '.join(each.name for each in cost.rate.prices)}."
                )
            if cost.construction and thickness_of(self.study.models) is None:
                assumed = QUANTITIES["overlay_thickness"].show(costs[0].thickness, system)
                texts.append(
                    f"These models do not use thickness, so the first surface is priced as {assumed} of asphalt."
                )
            if cost.base_type:
                price = self._price(cost.base_per_mm * length.factor)
                texts.append(f"The {cost.base_type} base adds {price} per {called} of thickness.")
        return list(dict.fromkeys(texts))

    def example_prices(self, appraisals: Sequence[Appraisal]) -> list[str]:
        """Return a warning if any price in these appraisals is still an example."""
        priced = [
            used
            for each, costs, _ in appraisals
            for used in (*costs.first.rate.prices, *(w.treatment for w in each.work))
        ]
        names = list(dict.fromkeys(each.name for each in priced if each.has_example_price))
        if self.planning.has_example_patching:
            names.append("patching")
        return [f"These prices are EXAMPLES: {', '.join(names)}. Replace them before deciding."] if names else []

    def notes(self, appraisals: Sequence[Appraisal]) -> list[str]:
        """Return any warning about example prices, and then the assumptions behind these costs."""
        return [*self.example_prices(appraisals), *self.assumptions(appraisals)]

    def assumptions(self, appraisals: Sequence[Appraisal]) -> list[str]:
        planning, lane, models = self.planning, LANES[self.study.system], self.planning.applied_to(self.study.models)
        worked = list(
            {work.treatment.id: work.treatment for each in appraisals for work in each.alternative.work}.values()
        )
        texts = self.left_out()
        texts.append(
            f"Costs are net present values in {self.pricing.unit}, over {planning.years} years at a real discount rate "
            f"of {number(planning.discount_percent)}%. Patching is "
            f"{money_text(planning.patching_cost * lane.lane_km, planning.currency)} per {lane.name} each year, times "
            "the probability that the surface has cracked or failed. The salvage value is the last surface's cost "
            "times the share of its service life that remains."
        )
        texts += self._first_cost_texts([each.costs.first for each in appraisals])
        if worked:
            texts.append(effects_note(planning.model_copy(update={"treatments": tuple(worked)})))
            texts += effect_notes(models, worked, [model.slot for model in models.models], self.study.system)
        roughness = models.get("roughness")
        if roughness and any(each.effect == "new surface" and not (each.measured or each.iri_after) for each in worked):
            fit = roughness.overlay_smoothing
            texts.append(
                f"IRI after your own overlays is estimated from {fit.overlays:,} overlays in the model's survey."
                if fit
                else "Your own overlays take the model's usual starting IRI."
            )
        if planning.road_users:
            source = in_units(road_users.SOURCE, self.study.system)
            return [*texts, source if roughness else "User costs need a model of roughness."]
        return [*texts, "User costs are not counted."]
