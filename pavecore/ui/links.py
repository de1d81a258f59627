"""Links that carry a built-in model set, its slider values and its pinned scenarios.

An example is `?preset=ltpp-overlays&units=us&traffic_growth=3&pin1=Thin&pin1.overlay_thickness=40`. Numbers are in base
units. A pin that uses other models names them as `pin1.preset`.
"""

from collections.abc import Mapping
from urllib.parse import urlencode, urlsplit

import streamlit as st

from pavecore.errors import InputError
from pavecore.quantities import System
from pavecore.scenario.starting_condition import full_scenario, without_implied_starts
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import preset, preset_names
from pavecore.sets.values import Scenario, complete, parse_values
from pavecore.study.limits import road_in
from pavecore.study.round_defaults import with_round_defaults
from pavecore.study.study import MOST_PINS, Study, pin_name
from pavecore.ui.describing import contents
from pavecore.ui.undo import undoable
from pavecore.ui.workspace import Workspace


def query_of(study: Study) -> dict[str, str]:
    """Return a study's query parameters, or none if it has the user's own models or treatment effects."""
    name, others = _preset_name(study.models), {pin: _preset_name(each) for pin, each in study.pin_models.items()}
    if not (name and all(others.values())):
        return {}
    view, shipped = study.what_if(), with_round_defaults(study.models, study.defaults_in)
    if not all(any(each.does_as(own) for each in shipped.treatments) for own in view.treatments) or (
        view.treatments and view.models.usual_overlay != shipped.usual_overlay
    ):
        return {}
    query = {"preset": name, "units": study.system}
    query |= {"defaults": study.defaults_in} if "us" in (study.system, study.defaults_in) else {}
    given = study.given
    query |= _texts({key: value for key, value in view.values.items() if key in given})
    for number, (title, values) in enumerate(view.pins.items(), start=1):
        own = with_round_defaults(study.pin_models.get(title, study.models), study.defaults_in)
        road = road_in(_beyond_defaults(own, without_implied_starts(own, values, study.pins[title])))
        road |= {"preset": others[title]} if title in others else {}
        query |= {f"pin{number}": title} | _texts(road, f"pin{number}.")
    return query


def _preset_name(models: ModelSet) -> str:
    return next((name for name in preset_names() if preset(name) == models), "")


def _texts(values: Scenario, prefix: str = "") -> dict[str, str]:
    return {
        prefix + name: value if isinstance(value, str) else str(value).removesuffix(".0")
        for name, value in values.items()
    }


def _beyond_defaults(models: ModelSet, values: Scenario) -> Scenario:
    """Return the values that differ from their defaults. It takes two passes, as a default can depend on a value."""
    needed = Scenario()
    for _ in range(2):
        implied = full_scenario(models, needed)
        needed |= {name: value for name, value in values.items() if value != implied.get(name, value)}
    return needed


def link_to(study: Study) -> str | None:
    here, prefix = urlsplit(st.context.url or ""), st.get_option("server.baseUrlPath").strip("/")
    query = urlencode(query_of(study))
    return f"{here.scheme}://{here.netloc}/{prefix}{'/' if prefix else ''}?{query}" if query else None


def address_of(space: Workspace) -> str:
    """Return the query for the address bar, and record it so that a refresh can be told from a new link."""
    space.address = query_of(space.study)
    return urlencode(space.address)


def follow_link(space: Workspace) -> None:
    """Follow the link that the session began with. Later addresses are ignored, so Back never replaces work."""
    state = st.session_state
    if "link" not in state:
        state["link"] = st.query_params.to_dict() if "preset" in st.query_params else {}
        if state["link"]:
            st.query_params.clear()  # Streamlit would otherwise send this old address back after a lost connection.
    if state["link"] and "link followed" not in state:
        state["link followed"] = True
        if state["link"] != space.address:
            changes = _read(state["link"], space.study.system)
            changes.setdefault(
                "pin_models", dict.fromkeys(space.study.pins, space.study.models) | space.study.pin_models
            )
            if space.history.to_undo or contents(space.work()):
                with undoable(space, "Following the link"):
                    space.update(**changes)
            else:  # The visit begins with this link, so there is nothing to undo or to save.
                space.update(**changes)
                space.in_a_file = space.work()


def _read(query: Mapping[str, str], usual: System) -> dict[str, object]:
    given = dict(query)
    models, system = preset(given.pop("preset")), "us" if given.pop("units", usual) == "us" else "metric"
    # A road in a link from an earlier release was described against the metric defaults.
    defaults_in: System = "us" if given.pop("defaults", "metric" if given else system) == "us" else "metric"
    pins: dict[str, Scenario] = {}
    pin_models = {}
    while (key := f"pin{len(pins) + 1}") in given:
        if len(pins) == MOST_PINS:
            raise InputError(f"The link has more than {MOST_PINS} pinned scenarios. Remove some from it.")
        own = {name.partition(".")[2]: given.pop(name) for name in list(given) if name.startswith(f"{key}.")}
        title = pin_name(given.pop(key), pins)
        its = pin_models[title] = preset(own.pop("preset")) if "preset" in own else models
        chosen = parse_values(its, own)
        pins[title] = road_in(
            without_implied_starts(its, complete(with_round_defaults(its, defaults_in), chosen), chosen)
        )
    return {
        "models": models,
        "system": system,
        "defaults_in": defaults_in,
        "values": parse_values(models, given),
        **({"pins": pins, "pin_models": pin_models} if pins else {}),
    }
