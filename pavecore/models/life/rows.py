"""The rows and checks that every family of life models shares."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pavecore.errors import InputError
from pavecore.models.core.design_matrix import describe_input
from pavecore.models.core.family import Job, Option, Options
from pavecore.models.core.likelihood import fitted_fields
from pavecore.models.core.results import Finding
from pavecore.quantities import number
from pavecore.survey import Derived, Survey
from pavecore.types import Array

_ENDS = ("lower", "upper", "time", "entry")
_SHAPED = ("weibull", "lognormal", "loglogistic", "frailty", "progression")
"""These families estimate a shape parameter, and cannot be fitted without one."""
CLOCK = Option(
    "time",
    "Life measured in",
    "years",
    ("years", "traffic"),
    "'traffic' counts the ESALs carried since the surface was built, as the Washington report does.",
)
CENSORING = Option(
    "censoring",
    "Failures between surveys",
    "interval",
    ("interval", "right"),
    "'interval' uses the fact that a surface failed between two surveys. 'right' assumes that each failure "
    "happened on the day it was first seen, which overstates life.",
)
ENTRY = Option(
    "entry",
    "Surfaces built before the records began",
    "new",
    ("new", "late"),
    "'late' counts each surface only from its first survey, given that it had not failed by then. 'new' assumes "
    "that it was observed from new, which overstates life if weak surfaces were replaced before the records "
    "began.",
)


def life_table(survey: Survey, options: Options) -> Derived:
    """Return the lives on the chosen clock, with `_start` as the time from which each counts.

    If the family has no `censoring` option, they are treated as right-censored.
    """
    table = survey.lives
    if options.get("time") == "traffic" and not {"time", "lower"} & set(survey.mapping.roles):
        if "_load_time" not in table.rows:
            raise InputError(
                "Life in ESALs needs a 'traffic' column. Give a column that role, or set --option time=years."
            )
        table = table.without(table.rows["_load_time"].isna(), "no traffic above zero recorded")
        table = table.adding(**{f"_{end}": table.rows[f"_load_{end}"] for end in _ENDS})
    table = table.without(table.rows["_time"] <= 0, "seen only at age zero")
    table = table.adding(_start=0.0)
    if options.get("entry") == "late":
        if survey.is_ready_table and "entry" not in survey.mapping.roles:
            raise InputError(
                "Late entry needs each surface's age when it was first observed. Give a column the 'entry' role."
            )
        unwatched = table.rows["_time"] <= table.rows["_entry"]
        table = table.without(unwatched & table.rows["_event"], "had already failed when first surveyed")
        table = table.without(unwatched[table.rows.index], "surveyed only once")
        start = table.rows["_entry"].fillna(0).clip(lower=0)
        table = table.adding(_start=start, _lower=table.rows["_lower"].clip(lower=start))
    if options.get("censoring", "right") == "right":
        rows = table.rows
        table = table.adding(_lower=rows["_time"], _upper=rows["_time"].where(rows["_event"], np.inf))
    return table


def require_failures(job: Job) -> None:
    """Raise InputError if the lives cannot determine a hazard, unless the job has a prior."""
    if job.prior is not None:
        return
    sample, roles = job.sample, job.survey.mapping.roles
    failed = sample["_event"]
    if not failed.any():
        column = roles.get("event") or roles.get("upper") or roles.get("cracking", "")
        raise InputError(
            f"None of the {len(failed):,} lives has failed (see '{column}'), so life cannot be estimated: it is only "
            f"known to exceed {number(sample['_time'].max())} in one case. Lower the threshold or add later surveys."
        )
    if failed.sum() == 1 and (sample["_lower"] > sample["_lower"][failed][0]).sum() == 0 and job.family.name in _SHAPED:
        raise InputError(
            f"The only failure, at {number(sample['_time'][failed][0])}, is also the longest life, so the data cannot "
            "show how lives vary. Add later surveys, or use the time-to-failure summary."
        )
    for item in sample.design.inputs:
        values = sample.conditions[item.name][:, 0]
        ends = (item.spread.low, item.spread.high)
        first = sample[item.column][failed.argmax()]
        if not item.levels and first in ends and failed.sum() > 1 and np.ptp(values[failed]) == 0:
            raise InputError(
                f"Every failure has '{item.column}' = {number(first)}, so life at its other "
                "values has no limit. Drop the covariate, or add later surveys."
            )
        for level in item.levels:
            if not failed[values == level].any():
                raise InputError(
                    f"No life with '{item.column}' = '{level}' has failed, so that category's life has no limit. "
                    "Filter it out, merge it with another, or drop the covariate."
                )


def life_fields(
    job: Job, names: Sequence[str], estimates: Array, covariance: Array, loglik: float, findings: Sequence[Finding] = ()
) -> dict[str, Any]:
    """Return the fields that every fitted life model has."""
    mapping, sample, clock = job.survey.mapping, job.sample, job.options.get("time", "years")
    longest = float(sample["_time"].max())
    if clock == "years" and longest > 200:
        text = f"Lives run up to {number(longest)}, too long for years. If they are ESALs, set --option time=traffic."
        findings = [Finding(severity="serious", text=text), *findings]
    events = int(sample["_event"].sum())
    fields = fitted_fields(job, names, estimates, covariance, findings, loglik=loglik, events=events, oldest=longest)
    traffic = sample.table.column_of("traffic")
    if clock == "traffic" and traffic and traffic not in sample.design.by_column:
        counted = describe_input(sample.rows[traffic].dropna(), sample.table.measures[traffic])
        fields["design"] = sample.design.with_inputs(counted)
    limits = [f"{column} {number(limit)}" for column, limit in mapping.other_thresholds.items()]
    if "cracking" in mapping.roles:
        limits.insert(0, f"{number(mapping.threshold)}% cracking")
    ready = {"time", "lower"} & set(mapping.roles)
    threshold = mapping.threshold if "cracking" in mapping.roles and not ready else None
    return fields | {"clock": clock, "threshold": threshold, "failure": "failure" if ready else " or ".join(limits)}
