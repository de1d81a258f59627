"""Fits one model family that the user named, with the same test and verdict as the automatic fit."""

from contextlib import suppress

from pavecore.errors import InputError
from pavecore.fitting.calibration import with_yearly_changes
from pavecore.fitting.one_family import fit_model
from pavecore.models.core.family import Options
from pavecore.models.core.model import Model
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Survey
from pavecore.types import Progress, no_progress, stage
from pavecore.validation.scorecard import Method, Target, cross_validate
from pavecore.validation.splits import standard_split
from pavecore.validation.verdict import with_test


def compared_with_readings(model: Model, survey: Survey) -> Model:
    """Record a model's expected change beside the observed one, unless its family's fit has done so already.

    A family that is fitted by name keeps its maximum-likelihood estimates, which users compare with other software's.
    """
    for own in ModelSet.of(model).measure_models.values():
        with suppress(InputError):  # A table of ready-made changes has no readings to compare with.
            return own if own.yearly_changes else with_yearly_changes(own, survey)
    return model


def with_standard_test(model: Model, method: Method, survey: Survey, progress: Progress = no_progress) -> Model:
    """Return the model with the result of the standard test of the `method` that made it, if the survey allows one."""
    with suppress(InputError):
        for target in Target.all_of(model, survey)[:1]:
            (card,) = cross_validate({model.family: method}, [standard_split(survey, target.name)], [target], progress)
            if card.is_informative and model.family in card.forecasts:
                return with_test(model, card, model.family, survey)
    return model


def named_method(family: str, terms: str, options: Options) -> Method:
    """Return the method that fits exactly this family, with these terms and options."""
    return lambda survey, progress: [
        compared_with_readings(fit_model(survey, family, terms, options, progress), survey)
    ]


def fit_and_test(survey: Survey, family: str, terms: str, options: Options, progress: Progress = no_progress) -> Model:
    """Fit a model family to the whole survey, and test it on held-out data."""
    method = named_method(family, terms, options)
    (model,) = method(survey, stage(progress, 0, 2, "Fitting the whole survey"))
    return with_standard_test(model, method, survey, stage(progress, 1, 2, "Testing on held-out data"))
