"""A Weibull hazard with gamma frailty (Gao, Aguiar-Moya and Zhang 2012).

h(t | w) = w p t^(p-1) e^(x.b), with w ~ Gamma(mean 1, variance theta). Coefficients act on log hazard. Over all
sections, S(t) = (1 + theta H(t))^(-1/theta), their eq. 18.
"""

from typing import Any, ClassVar

import numpy as np

from pavecore.models.core.design_matrix import Sample
from pavecore.models.core.model import Scale, percent_text
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.models.life.base import HazardPath, LifeModel
from pavecore.models.life.frailty.likelihood import FrailtyProblem
from pavecore.quantities import System
from pavecore.survey import Survey
from pavecore.types import Array, Value


class Frailty(LifeModel):
    """A frailty model, whose last parameters are log p and log theta. A scenario `frailty` of 0 means that w is
    unknown.
    """

    scales: ClassVar[dict[str, Scale]] = {
        **LifeModel.scales,
        "survival_population": "survival",
        "hazard_population": "log",
    }

    draws: tuple[tuple[tuple[float, ...], ...], ...] = ()
    """A thinned posterior sample, [chain][draw][parameter], for the diagnostic plots."""

    def parameter_count(self) -> int:
        return len(self.design.columns) + 2

    def effect_shared_by(self, survey: Survey) -> str:
        by_group = "group" in (self.tables.get("frailties") or [{}])[0] and "_group" in survey.visits.rows
        return "group" if by_group else "section"

    def effect_given(self, lives: Sample) -> dict[str, Value]:
        one = np.zeros(len(lives.rows), dtype=int)
        problem = FrailtyProblem(lives.x, lives["_lower"], lives["_upper"], one, 1.0, 0.0 * one)
        return {"frailty": float(problem.integrate(self.params[0]).mean[0])}

    def responds_to(self) -> set[str]:
        return super().responds_to() | {"frailty"}

    def accumulated(self, params: Array, eta: Array, time: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.exp(np.minimum(eta + np.exp(params[:, -2, None, None]) * np.log(time), 300))

    def rate(self, params: Array, eta: Array, time: Array) -> Array:
        return np.exp(params[:, -2, None, None]) * self.accumulated(params, eta, time) / np.maximum(time, 1e-100)

    def averaged(self, params: Array, conditions: Conditions, past: Array, ahead: Array) -> tuple[Array, Array | float]:
        """Average over the frailty. Survivors are the stronger sections, so the population's hazard lags a
        section's.
        """
        theta, known = np.exp(params[:, -1, None, None]), conditions.get("frailty", 0.0)
        population = np.log1p(theta * ahead / (1 + theta * past)) / theta
        return np.where(known > 0, known * ahead, population), np.where(
            known > 0, known, 1 / (1 + theta * (past + ahead))
        )

    def steepness(self) -> float:
        return float(np.exp(self.estimates[-2]))

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        everyone = HazardPath(self, params, conditions.but(frailty=np.zeros((1, 1))))
        population = {
            "survival_population": np.exp(-everyone.accumulated(years)),
            "hazard_population": everyone.hazard(years),
        }
        return super().predict(params, conditions, years) | population

    def figures(self) -> dict[str, Any]:
        return {"shape": self.steepness(), "theta": float(np.exp(self.estimates[-1]))}

    def effect_text(self, change: Array, system: System) -> str:
        return percent_text(change, "higher", "lower", "hazard rate")
