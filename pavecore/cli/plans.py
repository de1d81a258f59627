"""The `network` and `programme` commands."""

from argparse import Namespace
from typing import Any

import pandas as pd

from pavecore import api
from pavecore.api.plans import plan_settings
from pavecore.cli.keywords import Summary, survey_keywords
from pavecore.errors import InputError


def _plan_keywords(arguments: Namespace) -> dict[str, Any]:
    settings = plan_settings(arguments.settings) | dict(arguments.set)
    return {
        "years": arguments.years,
        "by": arguments.by,
        "borrow": arguments.borrow,
        "settings": settings,
        "scenario": dict(arguments.scenario),
        **survey_keywords(arguments),
    }


def network(arguments: Namespace) -> Summary:
    keywords = _plan_keywords(arguments)
    if not (arguments.files or keywords["settings"].get("network")):
        raise InputError("Name the survey's files, or give today's shares as 'network' in the --settings file.")
    return api.network(arguments.model, arguments.files, arguments.budget, **keywords)


def programme(arguments: Namespace) -> Summary:
    return api.programme(
        arguments.model, arguments.files, arguments.budget, out=arguments.out, **_plan_keywords(arguments)
    )


def _group_outline(name: str, group: Summary) -> Summary:
    ends = {"today": 0, "at_end": -1}
    outline = {"group": name, "lane_km": group["lane_km"], "spent": sum(group["spent"])}
    return outline | {
        f"{key}_{when}": group[key][at] for key in ("condition", "poor", "backlog") for when, at in ends.items()
    }


def network_outline(summary: Summary) -> Summary:
    yearly = (
        "years",
        "spent",
        "condition",
        "good",
        "fair",
        "poor",
        "poor_worst_first",
        "poor_doing_nothing",
        "backlog",
        "federal_good",
        "federal_poor",
    )
    hidden = (
        *yearly,
        "condition_worst_first",
        "condition_doing_nothing",
        "budget",
        "groups",
        "doubts",
        "budget_to_hold_reason",
    )
    table = pd.DataFrame({key: summary[key] for key in yearly if key in summary})
    outline = {key: value for key, value in summary.items() if key not in hidden}
    outline["plan"] = table.round(3).to_dict("records")
    if "groups" in summary:
        table = pd.DataFrame([_group_outline(name, group) for name, group in summary["groups"].items()])
        outline["groups"] = table.round(3).to_dict("records")
    return outline


def programme_outline(summary: Summary) -> Summary:
    shown = ("street", "limits", "treatment", "cost", "reason")
    first = [{key: row[key] for key in shown} for row in summary["joined_projects"] if row["year"] == 1]
    counts = {"projects": len(summary["joined_projects"]), "joined_projects": None, "left_out": None}
    return network_outline(summary | counts) | {"projects in year 1 (--out saves every year's)": first}
