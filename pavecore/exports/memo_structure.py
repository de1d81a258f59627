"""The memo's sections on the existing road, its traffic and the structural calculation."""

from typing import cast

import numpy as np
import pandas as pd
import scipy

from pavecore.exports.section import Section
from pavecore.models.aashto.structure import layers
from pavecore.models.core.model import Model
from pavecore.models.core.yearly_inputs import loads_by
from pavecore.planning.money import LANES
from pavecore.projection.sections import conditions_for
from pavecore.quantities import QUANTITIES, number
from pavecore.sets.controls import controls
from pavecore.sets.presets import DEFAULT_PRESET, STRUCTURAL_PRESET, preset
from pavecore.sets.values import climate_name, climate_slots, climate_text, counts_esals, is_older
from pavecore.study.goal import GoalCheck, structural_number_text
from pavecore.study.same_road import is_new_pavement

_EXISTING = ("asphalt_thickness", "base_type", "base_thickness", "subbase_thickness", "prior_cracking", "prior_iri")
_IN_SERVICE = ("overlay_thickness", "age", "start_state", "start_iri")
_CLIMATE_DETAIL = ("mean_temperature", "precipitation", "freeze_thaw", "freeze_index")
_EQUATION = (
    "log W = Z × S0 + 9.36 log(SN + 1) − 0.20 + log(ΔPSI / 2.7) / (0.40 + 1094 / (SN + 1)^5.19) + 2.32 log MR − 8.07"
)


def existing_conditions(check: GoalCheck, index: int) -> Section:
    """List the road's inputs, and say of each whether it was entered or is a default."""
    study, project, system = check.study, check.study.project, check.study.system
    own, given = controls(study.models), study.given | check.changes[index]
    known = controls(preset(STRUCTURAL_PRESET)) | controls(preset(DEFAULT_PRESET)) | own
    used = {name: value for name, value in check.scenarios[index].items() if name in own and own[name].slots}
    values = (check.structure.roads[index] if check.structure else {}) | given | used
    names = [*_EXISTING[is_new_pavement(study.models) :], *(name for name in used if name not in QUANTITIES)]
    names += _IN_SERVICE if is_older(study.models, check.scenarios[index]) else ()
    names += ("soil",) if check.structure and not values["subgrade_modulus"] else ("subgrade_modulus",)
    climate = climate_name(check.scenarios[index]) if climate_slots(study.models) else None
    names += ("warming", "precipitation_change", *(() if climate else used.keys() & _CLIMATE_DETAIL))
    rows = [
        [known[name].quantity.label, known[name].show(values[name], system), "Entered" if name in given else "Assumed"]
        for name in names
        if name in values and (values[name] or name == "prior_cracking")
    ]
    if climate:
        rows.append(["Climate", climate_text(climate), "Entered" if given.keys() & _CLIMATE_DETAIL else "Assumed"])
    texts = []
    if project.length and project.lane_km:
        lane = LANES[system]
        length = f"{number(project.length / 1000 / lane.lane_km)} {'miles' if system == 'us' else 'km'}"
        texts.append(f"The project is {length} long with {project.lanes} lanes, or {lane.show(project.lane_km)}.")
    return Section("Existing conditions", texts, [pd.DataFrame(rows, columns=["Item", "Value", "Source"])])


def traffic(check: GoalCheck, index: int) -> Section:
    study, values = check.study, check.scenarios[index]
    growth, years = float(values["traffic_growth"]), check.design_life
    texts = list(filter(None, [study.traffic_working()]))
    if check.structure:
        first, total = float(check.structure.roads[index]["traffic"]), check.structure.figures.loads[index]
        if not texts:
            source = "as entered" if "traffic" in study.given else "an assumed figure, since no counts were entered"
            texts.append(f"The design lane carries {first:,.0f} ESALs in the first year ({source}).")
        factor = float(loads_by(np.array(years), np.array(growth)))
        texts.append(
            f"With growth of {growth:g}% per year, the growth factor for {years:g} years is {factor:.4f}. The design "
            f"traffic is {first:,.0f} × {factor:.4f} = {total:,.0f} ESALs."
        )
    else:
        control = controls(study.models)["traffic"]
        if control.slots and not (texts and counts_esals(study.models)):
            texts.append(f"{control.quantity.label}: {control.show(values['traffic'], study.system)}.")
        texts.append(f"Traffic grows {growth:g}% per year.")
    return Section("Traffic", texts)


def structural_calculation(check: GoalCheck, index: int) -> Section:
    title, system = "Structural calculation", check.study.system
    if check.structure is None or np.isnan(check.structure.figures.provided[index]):
        return Section(title, [check.unchecked_text() or "The structure was not checked."])
    road, percent = check.structure.roads[index], check.structure.reliability_percent
    loads, modulus, required, provided = (float(each[index]) for each in check.structure.figures)
    subgrade = f"{modulus:,.0f} psi"
    if system != "us":
        subgrade += f" ({number(QUANTITIES['subgrade_modulus'].unit('psi').to_base(modulus))} MPa)"
    basis = "as entered" if road["subgrade_modulus"] else f"a typical value for {road['soil']} soil in this climate"
    deviate = f"{0 - scipy.special.ndtri(percent / 100):.3f}".replace("-", "−")
    loss = float(road["initial_psi"]) - float(road["terminal_psi"])
    texts = [
        f"The 1993 AASHTO equation for flexible pavements is: {_EQUATION}.",
        f"Here W = {loads:,.0f} ESALs; Z = {deviate} for {percent:g}% reliability; "
        f"S0 = {road['overall_sd']:g}; ΔPSI = {road['initial_psi']:g} − {road['terminal_psi']:g} = {loss:.1f}; and the "
        f"subgrade modulus MR = {subgrade}, {basis}. The structural number required is "
        f"{structural_number_text(required)}. The design provides {provided:.2f}, so it "
        f"{'passes' if provided >= required else 'fails'}.",
    ]
    if road["structural_number"]:
        return Section(title, [*texts, "That structural number was entered directly."])
    names = {"Base": f"Base, {road['base_type']}", "Asphalt": "New asphalt"}
    if road["overlay_thickness"]:
        names["Asphalt"] = f"Existing asphalt{' after milling' * bool(road['milled'])}, {road['old_asphalt']}"
    model = cast(Model, preset(STRUCTURAL_PRESET)["life"])
    rows = [
        [
            names.get(name, name),
            f"{layer.inches.item():.2f}" if system == "us" else f"{25.4 * layer.inches.item():.0f}",
            *(f"{each.item():.2f}" for each in (layer.coefficient, layer.drainage, layer.structural_number)),
        ]
        for name, layer in layers(conditions_for(model, [road])).items()
        if layer.inches.item()
    ]
    if system != "us":
        texts.append("The layer coefficients are per 25.4 mm of thickness.")
    unit = QUANTITIES["overlay_thickness"].shown_in(system).label
    headings = ["Layer", f"Thickness ({unit})", "Layer coefficient", "Drainage coefficient", "SN"]
    return Section(title, texts, [pd.DataFrame([*rows, ["Total", "", "", "", f"{provided:.2f}"]], columns=headings)])
