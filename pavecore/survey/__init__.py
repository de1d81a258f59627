"""Files to a tidy Survey, and from it the lives, IRI increments and state transitions that models are fitted to."""

from pavecore.survey.meaning.mapping import ROLES, Measure, SurveyMapping
from pavecore.survey.survey import Survey, load_survey
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.states import StateScale

__all__ = ["ROLES", "Derived", "Measure", "StateScale", "Survey", "SurveyMapping", "load_survey"]
