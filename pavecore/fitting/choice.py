"""The model of one measure: the form that forecasts a survey's held-out readings best, with its pavement families."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.fitting.fitter import CHAIN, FAMILIES, INDEX, IRI, STRAIGHT, TEST, Fitter, options_of
from pavecore.fitting.held_out import MEAN_CHANGE, Forecasts, HeldOut
from pavecore.fitting.one_family import fit_model
from pavecore.fitting.pavement_families import family_term, helpful_families, possible_families
from pavecore.fitting.repair_levels import learnt_repairs
from pavecore.fitting.steps import Steps, some_of
from pavecore.fitting.years import allowing_for_years
from pavecore.models.condition.base import ChainModel
from pavecore.models.core.family import Options
from pavecore.models.core.level import LevelModel
from pavecore.models.core.model import Finding, Model
from pavecore.models.core.survey_inputs import on_models_terms
from pavecore.models.core.terms import split_terms
from pavecore.models.index.axis import Axis, axis_of
from pavecore.models.index.base import Index
from pavecore.models.index.evidence import Evidence
from pavecore.projection.scale import ConditionScale
from pavecore.quantities import AMOUNTS, MEASURES, counted
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Survey
from pavecore.survey.meaning.guess import find_column
from pavecore.survey.tables.measurements import amount_unit
from pavecore.types import Progress, no_progress, stage

_ROWS_FOR_FAMILIES, _ROWS_FOR_TEST = 60_000, 12_000
_TESTING = "Testing on held-out readings"
_TO_DISPLACE = 0.075
"""The chain and the IRI model also have each project's random effect, so another must beat their RMSE by this."""
_FEWEST_FOR_RIVALS = 100
"""Held-out readings. Fewer could seldom show that another form is better."""


def _forms(fitter: Fitter, measure: str) -> list[str]:
    """The first is used unless another clearly beats it. An option that only one of them has asks for that one,
    and so do terms that the index cannot take, or terms for a survey that suits another form."""
    survey, other = fitter.survey, IRI if measure == "iri" else CHAIN
    if measure == "cracking" or survey.mapping.roles.keys() & ({"response"} if other == IRI else {"state"}):
        return [other]
    if measure not in ("iri", "rating"):
        return [INDEX, STRAIGHT]
    for form, rival in ((other, INDEX), (INDEX, other)):
        if fitter.options.keys() & options_of(form) - options_of(rival):
            return [form]
    smooth = bool(survey.scale.cuts) if measure == "rating" else not fitter.aged
    if fitter.terms and not (smooth and fitter.takes_its_terms(measure, other)):
        return [other]
    return [INDEX, other, STRAIGHT] if smooth else [other, INDEX, STRAIGHT]


def _evidence(survey: Survey, measure: str) -> tuple[Evidence, Axis]:
    rows = survey.readings(measure).with_covariates.rows
    axis = axis_of(MEASURES[measure], None if measure in AMOUNTS else survey.scale)
    return Evidence(rows, axis.wear(rows["_level"].to_numpy()), axis.poor), axis


def _as_measured(survey: Survey, measure: str, shifted: bool) -> tuple[Survey, bool]:
    """Without its projected rows, and with each survey brought to the usual one's level. And whether it has such a
    flaw, or poor roads that were picked for a visit: other forms may then win the test and still be wrong."""
    evidence, rows = _evidence(survey, measure)[0], survey.visits.rows
    shifts = survey.readings(measure).shifts if shifted else pd.Series([], dtype=float)
    if shifts.empty and len(evidence.rows) == rows[f"_{measure}"].count():
        return survey, bool(evidence.revisited)
    level = evidence.rows["_level"] - shifted * survey.readings(measure).shift_of(evidence.rows)
    if measure in AMOUNTS:
        level = amount_unit(survey.visits, survey.mapping, measure).from_base(level)
    rows = rows.assign(**{f"_{measure}": pd.Series(level, evidence.rows.index)})
    scale = survey.scale if measure == "rating" else None
    return replace(survey, given_visits=survey.visits.with_rows(rows), given_scale=scale), True


def fit_and_test(survey: Survey, family: str, terms: str, options: Options, progress: Progress = no_progress) -> Model:
    """A family chosen by name. Where it forecasts a survey's readings, it is tested as the one click is."""
    model = fit_model(survey, family, terms, options, stage(progress, 0, 2, "Fitting the whole survey"))
    if survey.is_ready_table or not isinstance(model, ChainModel | LevelModel):
        return model
    measure = ConditionScale.of(ModelSet(title="", models=(model,)), {}).measure
    with suppress(InputError):  # too few readings are left to fit
        some = some_of(on_models_terms(survey, model), _ROWS_FOR_TEST)
        if isinstance(model, Index):
            some, options = _as_measured(some, measure, model.shifted)[0], {**options, "shifts": "none"}
        test = HeldOut.of(Steps.of(some, measure), model.record.oldest if model.record else None)
        if test.is_possible and (isinstance(model, Index) or not test.by_age):
            earlier = fit_model(test.seen, family, terms, options, stage(progress, 1, 2, _TESTING))
            return test.judged(model, test.simple([]) | {family: test.forecasts(earlier)}, family)
    return model


class Choice:
    def __init__(self, fitter: Fitter, measure: str, progress: Progress) -> None:
        self.fitter, self.measure, self.progress = fitter, measure, progress
        self.forms, self.steps = _forms(fitter, measure), None
        if not fitter.survey.is_ready_table:
            with suppress(InputError):  # the fit itself says what is lacking
                self.steps = self._steps()
        self.oldest = self._oldest()
        self.families = self._families()
        self.terms = [family_term(fitter.survey, column) for column in self.families]

    def _steps(self) -> Steps | None:
        survey = self.fitter.survey
        some = some_of(self.fitter.on_its_scale(survey) if self.measure == "cracking" else survey, _ROWS_FOR_FAMILIES)
        if not some.visits.rows[f"_{self.measure}"].count():
            return None
        if self.forms[0] == INDEX:
            some, flawed = _as_measured(some, self.measure, self.fitter.options.get("shifts") != "none")
            self.forms = self.forms[:1] if flawed else self.forms
        return Steps.of(some, self.measure)

    def _oldest(self) -> float | None:
        """With one survey, the age up to which the curve is fitted. Only the index can fit that."""
        if self.steps is None or INDEX not in self.forms or not HeldOut.of(self.steps).by_age:
            return None
        evidence = _evidence(self.steps.survey, self.measure)[0]
        if not (evidence.one_survey and len(evidence.ages)):
            return None
        self.forms = [INDEX]
        return evidence.young

    def _families(self) -> list[str]:
        """They are sought without the readings that the fit will be tested on."""
        survey, asked = self.fitter.survey, FAMILIES.parse(self.fitter.options.get(FAMILIES.name, FAMILIES.default))
        if asked.lower() not in ("auto", "none", ""):
            names = [asked] if asked in survey.visits.covariates else split_terms(asked.replace(",", "+"))
            return [find_column(survey.visits.covariates, name.strip("`")) for name in names]
        if asked.lower() != "auto" or self.fitter.terms is not None or self.steps is None or self.measure == "cracking":
            return []
        early = self.steps.only(~HeldOut.of(self.steps).held)
        return helpful_families(
            early, possible_families(survey, 0.8 if self.forms[0] == INDEX else 0.98), self.oldest or np.inf
        )

    def _fit(self, form: str, part: int, test: HeldOut | None = None) -> tuple[Model | None, list[str]]:
        """What a test is fitted to has had its shifts taken out already."""
        doing = _TESTING if test else "Fitting the whole survey"
        survey, options = (test.seen, {"shifts": "none"}) if test else (self.fitter.survey, {})
        return self.fitter.fit(survey, form, self.measure, self.terms, stage(self.progress, part, 4, doing), options)

    def _tried(self, test: HeldOut) -> tuple[str, dict[str, Model], dict[str, Forecasts]]:
        """The form to use, or nothing if none could be tested; each one's model; and every method's forecasts."""
        chosen, models = "", dict[str, Model]()
        found = test.simple([each for each in self.families if each in test.steps.rows])
        for part, form in enumerate(self.forms):
            if part and (not chosen or len(test.pairs) < _FEWEST_FOR_RIVALS):
                break
            by = _TO_DISPLACE if chosen in (CHAIN, IRI) else 0.02, 2
            if form != STRAIGHT or test.beats(found.get(MEAN_CHANGE, found[chosen]), found[chosen], *by):
                with suppress(InputError):
                    if model := self._fit(form, part, test)[0]:
                        models[form], found[form] = model, test.forecasts(model)
                        chosen = form if not chosen or test.beats(found[form], found[chosen], *by) else chosen
        return chosen, models, found

    def best(self) -> tuple[Model | None, list[str]]:
        """As `Fitter.fit` gives it."""
        if self.steps is None:
            return self._fit(self.forms[0], 3)
        test = HeldOut.of(Steps.of(some_of(self.steps.survey, _ROWS_FOR_TEST), self.measure), self.oldest)
        wanted = TEST.parse(self.fitter.options.get(TEST.name, TEST.default)) == "yes"
        chosen, earlier, found = self._tried(test) if wanted and test.is_possible else ("", {}, {})
        if chosen and self.families and test.by_age and FAMILIES.name not in self.fitter.options:
            # In one survey a kind of work can stand for its era, so the whole model must gain by it.
            terms, self.terms = self.terms, []
            alone = self._tried(test)
            if not alone[0] or test.beats(found[chosen], alone[2][chosen]):
                self.terms = terms
            else:
                chosen, earlier, found = alone
        model, skipped = self._fit(chosen or self.forms[0], 3)
        if model is None:
            return None, skipped
        model = model.revised(repairs=learnt_repairs(model, self.steps), findings=(*model.findings, *self._told(model)))
        if self.measure != "cracking":
            model = allowing_for_years(model, self.steps, earlier.get(chosen) if test.by_year else None)
        return (test.judged(model, found, chosen) if chosen else model), skipped

    def _told(self, model: Model) -> list[Finding]:
        used = [item for item in model.design.inputs if item.column in self.families]
        named = " and ".join(f"'{item.column}' ({counted(len(item.levels), 'value')})" for item in used)
        text = f"Each pavement family has its own curve, by {named}."
        return [Finding(severity="note", text=text, allowed_for="pavement families")] if used else []
