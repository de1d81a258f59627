"""Assigns rows to groups, for clustered standard errors and for random effects."""

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.core.design import Design
from pavecore.models.core.family import Job, Option
from pavecore.models.core.model import Model
from pavecore.survey import Survey
from pavecore.survey.tables.projects import FEWEST
from pavecore.types import Array

CLUSTER = Option(
    "cluster",
    "Standard errors clustered by",
    "auto",
    ("auto", "none", "section", "project", "group"),
    "Allows for similarity among the rows of one section, project, state or district. 'auto' uses the survey's "
    "groups or projects, if it has any.",
)
RANDOM = Option(
    "random",
    "A random effect for each",
    "none",
    ("none", "group", "project", "section"),
    "Allows for variation between projects, because roads that were built together tend to perform alike. "
    "Effects are then estimated mostly by comparing roads within a project.",
)
_VARIANCE_RATIO = 2.0
MANY = 15
"""With at least this many groups, errors clustered by group are stable enough to be preferred to those by project."""


def clusters(job: Job, by: str) -> Array:
    """Number each row's section, project or group from 0. If there is no group column, projects serve as groups."""
    rows = job.sample.rows
    if by == "section" and "_section" not in rows:
        raise InputError("No column has the 'section' role. Give one that role, or choose another option.")
    if f"_{by}" in rows:
        return pd.factorize(rows[f"_{by}"], use_na_sentinel=False)[0]
    if job.survey.projects is None:
        raise InputError(
            "No column has the 'group' role or names projects, and routes and surface dates do not identify "
            f"{FEWEST} or more projects. Give a column that role, or choose another option."
        )
    return pd.factorize(job.survey.projects.of_life[rows["_life"]])[0]


def by_projects(job: Job, by: str) -> bool:
    return by == "project" or (by == "group" and "_group" not in job.sample.rows)


def cluster_unit(job: Job) -> str:
    """Resolve the option `cluster`. A ready-made table keeps its textbook errors, unless it names projects."""
    by, random = job.options.get("cluster", "none"), job.options.get("random", "none")
    if by != "auto":
        return by
    survey, rows = job.survey, job.sample.rows
    groups = rows["_group"].nunique() if "_group" in rows and not survey.is_ready_table else 0
    if random != "none":
        return "group" if MANY <= groups < clusters(job, random).max() + 1 else "none"
    if groups < MANY and (found := survey.projects) and (found.named or not survey.is_ready_table):
        return "project" if clusters(job, "project").max() + 1 >= FEWEST else "none"
    return "group" if groups >= FEWEST else "none"


def random_groups(job: Job) -> Array:
    """Number each row's group for the option `random`."""
    group = clusters(job, job.options["random"])
    if group.max() + 1 < FEWEST:
        raise InputError(
            f"A random effect needs {FEWEST} or more {job.options['random']}s; the data have {group.max() + 1}. "
            "Set --option random=none."
        )
    return group


def with_basis(job: Job, model: Model) -> Model:
    """Return the model with each column's `basis` set by how much of its information lies within projects.

    The limits between the three bases are two thirds and one fifth. Differences between projects count for less,
    because the random effect blurs them. Here its variance is assumed to be twice that of a single surface.
    """
    design = model.design
    if job.options.get("random") not in ("project", "group") or job.prior or "_life" not in job.sample.rows:
        return model
    first = np.unique(job.sample["_life"], return_index=True)[1]
    group, z = pd.factorize(clusters(job, job.options["random"])[first])[0], job.sample.z[first]
    sizes = np.bincount(group)[:, None]
    means = totals(group, z) / sizes
    within, between = ((z - means[group]) ** 2).sum(axis=0), (means**2 / (_VARIANCE_RATIO + 1 / sizes)).sum(axis=0)
    bases = np.select([within > 2 * between, 4 * within > between], ["side by side", "both ways"], "between sites")
    columns = [
        column.model_copy(update={"basis": basis}) if column.factors else column
        for column, basis in zip(design.columns, bases.tolist(), strict=True)
    ]
    return model.revised(design=Design(inputs=design.inputs, columns=tuple(columns), support=design.support))


def sampled(group: Array, life: Array, most: int) -> Array:
    """Return a seeded mask of at most about `most` rows. It takes whole groups if there are hundreds, or
    else surfaces.
    """
    share = most / len(group)
    unit = group if share * group.max() >= 200 else life
    return (np.random.default_rng(0).permutation(unit.max() + 1) < share * (unit.max() + 1))[unit]


def totals(group: Array, values: Array) -> Array:
    """Sum `values` [row, column] over the rows of each group, giving [group, column]."""
    return np.array([np.bincount(group, column) for column in values.T]).reshape(-1, group.max() + 1).T


def shared_by(survey: Survey) -> str:
    """Return what shares a random effect when a model from elsewhere is fitted to this survey."""
    return "project" if survey.projects else "section"
