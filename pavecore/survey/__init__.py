"""Files to a tidy Survey, and from it the lives, IRI increments and state transitions that models are fitted to."""

from pavecore.survey.derived import Derived
from pavecore.survey.mapping import ROLES, Measure, SurveyMapping
from pavecore.survey.states import StateScale
from pavecore.survey.survey import Survey, load_survey

__all__ = ["ROLES", "Derived", "Measure", "StateScale", "Survey", "SurveyMapping", "load_survey"]
