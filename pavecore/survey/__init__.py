"""Reads files into a Survey, and derives the lives, increments and transitions that models are fitted to."""

from pavecore.survey.meaning.issues import DataIssue
from pavecore.survey.meaning.mapping import ROLES, Measure, SurveyMapping
from pavecore.survey.meaning.scales import StateScale
from pavecore.survey.survey import Survey, load_survey
from pavecore.survey.tables.derived import Derived

__all__ = ["ROLES", "DataIssue", "Derived", "Measure", "StateScale", "Survey", "SurveyMapping", "load_survey"]
