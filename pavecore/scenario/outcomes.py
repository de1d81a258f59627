"""The headline numbers of a forecast, named and worded once for cards, tables, sensitivity studies and exports."""

import math
from dataclasses import dataclass, replace

from pavecore.models.core.model import Slot
from pavecore.projection.estimate import Estimate
from pavecore.projection.project import Projection
from pavecore.quantities import AMOUNTS, LAST_YEAR, QUANTITIES, System, number
from pavecore.sets.failure_criterion import criteria, extends_to_poor, survival_model
from pavecore.sets.grades import failure_name
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, is_older
from pavecore.types import Array

LABELLED = ("target_year", *(measure.limit for measure in AMOUNTS.values()))
_LAST_TIME = "With a treatment, this runs until the curve passes {} for the last time."


@dataclass(frozen=True)
class Outcome:
    """A headline figure. The value shown is `offset` plus `factor` times the forecast output `source`."""

    name: str
    source: str
    slot: Slot
    template: str
    """The label, with any of LABELLED in braces where those values belong."""
    unit: str
    digits: int = 1
    factor: float = 1.0
    offset: float = 0.0
    missing: str = "not reached"
    """The text that is shown when there is no value."""
    headline: bool = True
    means: str = ""
    """The figure's definition, if it needs one."""
    ends: tuple[float, float] = (-math.inf, math.inf)
    """The ends of its scale, which its interval cannot pass."""

    def label(self, values: Scenario, system: System) -> str:
        label = self.template
        for name in LABELLED:
            if name in values:
                shown = QUANTITIES[name].show(float(values[name]), system).removesuffix(" years")
                label = label.replace(f"{{{name}}}", shown)
        return label

    def of(self, result: Projection) -> tuple[Array, Array | None, Array | None]:
        """Return each scenario's value, and its 90% limits where they are known."""
        estimate = result.outputs[self.source]
        value = self.offset + self.factor * estimate.value
        if estimate.band is None:
            return value, None, None
        low, high = (self.offset + self.factor * limit for limit in estimate.band[:: 1 if self.factor > 0 else -1])
        return value, low.clip(*self.ends), high.clip(*self.ends)

    def texts(self, result: Projection) -> list[str]:
        """Return each scenario's value as text, with its interval in parentheses."""
        value, low, high = self.of(result)
        ranges = [""] * len(value) if low is None or high is None else map(self.range_text, low, high)
        return [f"{self.text(each)} ({to})" if to else self.text(each) for each, to in zip(value, ranges, strict=True)]

    def difference(self, result: Projection, first: int, second: int) -> Estimate:
        return result.outputs[self.source].difference(first, second).map(lambda gap: self.factor * gap)

    def bare(self, value: float) -> str:
        if math.isinf(value):
            return "unbounded"
        if 0 < abs(value) < 0.1 and self.unit == "years":
            return number(value, 2)
        return f"{value:,.{self.digits}f}" if abs(value) < 1e12 else number(value)

    def text(self, value: float) -> str:
        if not math.isfinite(value):
            return self.missing if math.isnan(value) else "unbounded"
        return f"{self.bare(value)}{'' if self.unit == '%' else ' '}{self.unit}".strip()

    def range_text(self, low: float, high: float) -> str:
        """Write an interval, with one more digit if its ends would look the same. It is empty if they still do."""
        if not math.isfinite(low + high):
            return ""
        for digits in (self.digits, self.digits + 1):
            shown = self if digits == self.digits else replace(self, digits=digits)
            if (start := shown.bare(low)) != shown.bare(high):
                return f"{start} to {shown.text(high)}"
        return ""


def outcomes(models: ModelSet, values: Scenario, system: System, treated: bool = False) -> list[Outcome]:
    """Return the outcomes that these models can give. For `treated` roads, the labels allow for a road being
    repaired.
    """
    found, to_poor = [], extends_to_poor(models, values)
    if life := models.get("life"):
        slot: Slot = "condition" if to_poor else "life"
        older = is_older(models, values) if survival_model(models, values).slot == "condition" else values.get("age")
        span = ("remaining " if older else "") + ("service life" if to_poor else "life")
        mean = f"Mean {span}" + (" (to last failure)" if life.restricted_mean else "")
        missing = f"over {LAST_YEAR} years" if to_poor else "beyond the data"
        found += [
            Outcome("median_life", "median_life", slot, f"Median {span}", "years", missing=missing),
            Outcome("mean_life", "mean_life", slot, mean, "years", missing="beyond the data", headline=False),
            Outcome(
                "chance_failed",
                "survival_in_year",
                slot,
                f"Chance of {failure_name(models, values, system)} by year {{target_year}}",
                "%",
                0,
                -100,
                100,
            ),
        ]
        if treated:
            median, mean_life, chance = found
            found = [
                replace(median, template="Median life, treated", means=_LAST_TIME.format("50%")),
                replace(mean_life, template="Mean years sound", means="Before the treatment and after it."),
                replace(
                    chance,
                    template=chance.template.replace(" by year {", " in year {"),
                    means="A road that the treatment has made sound again counts as sound.",
                ),
            ]
        if to_poor:
            name, label = "time_to_first_cracking", "Time to first cracking"
            means = f"The time to first cracking is the median number of years until {life.failure}."
            found[1] = Outcome(name, name, "life", label, "years", missing="beyond the data", means=means)
        elif len(criteria(models)) > 1:
            name, missing = "service_life", f"over {LAST_YEAR} years"
            found.append(
                Outcome(name, name, "condition", "Median service life", "years", missing=missing, headline=False)
            )
        if life.clock == "traffic" and not to_poor:
            found += [
                Outcome(
                    f"{kind}_traffic",
                    f"{kind}_traffic",
                    "life",
                    f"{kind.title()} {span} in {life.loads}",
                    "",
                    0,
                    missing="beyond the data",
                    headline=kind == "median",
                )
                for kind in ("median", "mean")
            ]
    for measure in AMOUNTS.values():
        if measure.amount and (model := models.get(measure.slot)):
            unit, name = QUANTITIES[measure.start].shown_in(system), measure.name
            found += [
                Outcome(
                    f"years_to_{name}_limit",
                    f"years_to_{name}_limit",
                    measure.slot,
                    f"Until {measure.noun} passes {{{measure.limit}}}",
                    "years",
                    missing=f"over {LAST_YEAR} years",
                    headline=life is not model and (name == "iri" or life is None),  # or else it is the median life
                    means=_LAST_TIME.format("the limit") if treated else "",
                ),
                Outcome(
                    f"{name}_in_year",
                    f"{name}_in_year",
                    measure.slot,
                    f"{measure.label} in year {{target_year}}",
                    unit.label,
                    measure.amount.digits[system == "us"],
                    1 / unit.factor,
                    headline=False,
                ),
            ]
    if chain := models.get("condition"):
        until_poor = models.chain_gives_life and not chain.scale.bounds
        mean = chain.scale.measure if chain.scale.measure == "rating" or chain.scale.cuts else "state"
        found += [
            Outcome(
                "poor_share",
                "poor_in_year",
                "condition",
                "Share poor in year {target_year}",
                "%",
                0,
                100,
                headline=not (until_poor or to_poor),  # or else it is the chance of failure
            ),
            Outcome(
                "rating_in_year",
                "rating_in_year",
                "condition",
                f"Average {mean} in year {{target_year}}",
                "",
                headline=until_poor or (len(models.models) == 1 and not life),
                ends=(min(marks := (*chain.scale.ratings, *chain.scale.cuts)), max(marks)),
            ),
        ]
    if models.get("cracking"):
        label = "Expected cracking in year {target_year}"
        found.append(Outcome("cracking_in_year", "cracking_in_year", "cracking", label, "%", headline=False))
    return found
