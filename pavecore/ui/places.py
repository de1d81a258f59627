"""The five places of the dashboard, and the pages in each. A page's name is both its file in `pages/` and its route."""

from typing import NamedTuple

HOME = "what_if"


class Place(NamedTuple):
    title: str
    question: str
    pages: dict[str, str]
    """The title of each page, by name. The place opens on the first page."""


PLACES = (
    Place(
        "Explore",
        "What if?",
        {HOME: "What if", "cases": "Table of cases", "sensitivity": "Sensitivity", "solve": "Solve backward"},
    ),
    Place(
        "My data",
        "What do my roads do?",
        {
            "data": "Upload and fit",
            "columns": "Columns and rows",
            "fit": "Choose a model",
            "check": "One section",
            "update": "Update a built-in set",
        },
    ),
    Place(
        "Plan",
        "What do I spend, and where?",
        {"network": "Budget", "programme": "Work program", "one_road": "Life-cycle cost"},
    ),
    Place("Share", "How do I show it?", {"study": "Save and export", "present": "Present"}),
    Place(
        "Learn",
        "How does it work?",
        {"lessons": "Lessons", "homework": "Homework", "papers": "Papers", "expected_life": "Expected life calculator"},
    ),
)
PAGES = {name: title for place in PLACES for name, title in place.pages.items()}


def page_path(name: str) -> str:
    return f"pages/{name}.py"


def place_of(page: str) -> Place:
    return next(place for place in PLACES if page in place.pages)
