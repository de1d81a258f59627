"""A seeded walk through the dashboard never raises, and Undo after each step gives back exactly the earlier work."""

import random

import pytest

from pavecore.planning.settings import Planning
from pavecore.ui.places import PAGES
from pavecore.ui.workspace import Workspace
from tests.ui.session import Session
from tests.ui.surveys import ALL_YEARS, PAYROLL, SIX_YEARS, TRAFFIC, file, year_file


def shows(session, kind, label):
    return next((each for each in session.app.get(kind) if each.label.startswith(label) and not each.disabled), None)


def press(session, *labels):
    if label := next((label for label in labels if shows(session, "button", label)), None):
        session.click(label)


def choose(session, rng, kind, label):
    if (box := shows(session, kind, label)) and box.options:
        session.choose(box, rng.choice(box.options))


def upload(session, rng):
    session.upload_all(rng.choice([SIX_YEARS, [file("all.csv", ALL_YEARS)], [PAYROLL], [("bad.csv", b"a,b\n")]]))


def add(session, rng):
    session.upload(*rng.choice([TRAFFIC, *map(year_file, range(2021, 2025))]))


def remove(session, rng):
    press(session, rng.choice([r"roads\_2016", r"roads\_2018", r"all\.csv"]))


def correct(session, rng):
    choose(session, rng, "selectbox", rng.choice(["Poor condition is", "Unit of"]))


def change_a_role(session, rng):
    choose(session, rng, "selectbox", rng.choice(["Group", "Length", "Filter rows by", "Survey date"]))


def drag(session, rng):
    if any(node.proto.component_name == "pavecore_panel" for node in session.app.get("bidi_component")):
        session.act(horizon=rng.choice([15, 25, 35]))


def pin(session, rng):
    session.act(*rng.choice([("pin",), ("pin",), ("remove", "A"), ("go to", "A")]))


def price(session, rng):
    session.edit("treatments", (rng.randrange(3), "fixed_cost", rng.choice(["$13.50", "9000", "much"])))


def decide(session, rng):
    if shows(session, "multiselect", "Sections") and shows(session, "button", "Exclude"):
        session.click(rng.choice(["Exclude", "Commit"]))
    else:
        choose(session, rng, "multiselect", "Sections")


STEPS = [
    ("data", None, upload),
    ("data", None, add),
    ("data", None, remove),
    ("data", None, correct),
    ("data", None, lambda session, _: press(session, "Fit my data")),
    ("data", None, lambda session, _: press(session, "Open it instead", "Add to my", "Reopen that", "Clear settings")),
    ("fit", None, lambda session, _: press(session, "Fit this")),
    ("columns", None, change_a_role),
    ("what_if", None, drag),
    ("what_if", None, pin),
    ("study", None, lambda session, rng: session.use_models(rng.choice(list(session.models_offered())))),
    ("network", "Prices and settings", price),
    ("programme", "Your decisions", decide),
    ("programme", "Your decisions", decide),
]


def as_compared(work):
    """A survey that is read again is another object with the same contents."""
    return work._replace(survey=work.survey and (work.survey.mapping, work.survey.table.to_csv()))


@pytest.mark.parametrize("seed", [1, 2])
def test_a_random_walk(seed):
    rng, space = random.Random(seed), Workspace()
    space.update(planning=Planning(network_years=2, years_after=1))
    session, undone = Session(space, "data").upload_all(SIX_YEARS).click("Fit my data"), set()
    for page, tab, step in rng.sample(STEPS * 2, 2 * len(STEPS)):
        session = rng.choice([session.reconnected, session.refreshed, *[lambda s=session: s] * 4])()
        if rng.random() < 0.2:
            session.go(rng.choice(list(PAGES)))
        session.go(page)
        if tab:
            if tab not in [each.label for each in session.app.tabs]:
                continue
            session.open_tab(tab)
        space = session.space
        before, history = as_compared(space.work()), space.history
        step(session, rng)
        if (after := as_compared(space.work())) == before:
            assert space.history is history
            continue
        undone.add(space.history.to_undo[-1].text.split()[0])
        assert as_compared(session.click("Undo").space.work()) == before
        assert as_compared(session.click("Redo").space.work()) == after
    assert len(undone) >= 5, undone
