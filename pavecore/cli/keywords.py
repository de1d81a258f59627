"""Converts the flags that several commands share to the API's keyword arguments."""

from argparse import Namespace
from typing import Any

Summary = dict[str, Any]


def survey_keywords(arguments: Namespace) -> dict[str, Any]:
    where: dict[str, list[str]] = {}
    for column, value in arguments.where:
        where.setdefault(column, []).append(value)
    options = dict(arguments.option) | ({"answers": arguments.answers} if arguments.answers else {})
    return {"roles": dict(arguments.role), "where": where, "options": options}
