"""Write the presets of the published models, from the figures printed in their papers.

python data/build_published.py [output folder]
"""

import sys
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from pavecore.models.aashto.models import PSI_CUTS, AashtoLife, RideQuality, Serviceability
from pavecore.models.aashto.structure import BASES, FREEZE_C_DAYS, OLD_ASPHALT, SOILS, WET_MM
from pavecore.models.condition.abaza import abaza_chain
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.condition.discrete import LAYER_NOTE
from pavecore.models.core.design import Column, Design, Factor, Input, Spread
from pavecore.models.core.model import APPROXIMATED_BASELINE
from pavecore.models.core.results import Finding, FitRecord
from pavecore.models.growth.iri import Roughness
from pavecore.models.life.cox import BLOCK, Cox
from pavecore.models.life.frailty.model import Frailty
from pavecore.models.life.parametric import Parametric
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import climates
from pavecore.survey import StateScale

Row = tuple[str, float, float | None]
"""A term, its coefficient and its t statistic. `a*b` is a product, `a=x` is a level, and "" is the intercept."""
REPORT = "Madanat, Nakat and Sathaye (2005)"


def linear(
    inputs: list[Input], rows: list[Row], extra: dict[str, float], scales: dict[str, float] | None = None
) -> dict[str, Any]:
    def column(term: str) -> Column:
        parts = [part.partition("=") for part in term.split("*") if part]
        factors = tuple(Factor(column=name, level=level or None) for name, _, level in parts)
        return Column(factors=factors, scale=(scales or {}).get(term, 1.0))

    columns = tuple(column(term) for term, _, _ in rows)
    return {
        "design": Design(inputs=tuple(inputs), columns=columns),
        "names": (*(column.name for column in columns), *extra),
        "estimates": (*(value for _, value, _ in rows), *extra.values()),
        "printed_se": {c.name: abs(value / t) for c, (_, value, t) in zip(columns, rows, strict=True) if t},
    }


def measured(
    column: str, quantity: str | None, unit: str | None, default: float, *spread: float | None, **more: Any
) -> Input:
    """Describe an input. `spread` is the paper's minimum, maximum, mean and standard deviation, as far as it gives
    them.
    """
    printed = Spread(**dict(zip(("low", "high", "mean", "sd"), spread, strict=False)))  # type: ignore[arg-type]
    return Input(column=column, quantity=quantity, unit=unit, default=default, spread=printed, **more)


def caution(text: str, code: str = "") -> Finding:
    return Finding(severity="caution", text=text, code=code)


def aasho(number: int, rows: list[Row], shape: float, *notes: str) -> ModelSet:
    inputs = [
        measured("D1", "asphalt_thickness", "in", 4, 1, 6),
        measured("D2", "base_thickness", "in", 6, 0, 9),
        measured("D3", "subbase_thickness", "in", 8, 0, 16),
        measured("LOAD", "axle_load", "kips", 18),
        Input(column="axle_type", label="Axle type", default="single", levels=("single", "tandem")),
        measured("repetitions", "traffic", None, 40_000),
    ]
    model = Parametric(
        family="weibull",
        source=f"Shin and Madanat (2003), Model {number}, AASHO Road Test",
        clock="traffic",
        loads="axle passes",
        failure="cracking",
        record=FitRecord(n=252, events=185),
        notes=(
            "Units: inches, kips, and passes of one axle load, not ESALs. Valid for 1 to 6 in of asphalt, up to 9 in "
            "of base and 16 in of subbase, on new pavement in an accelerated test with one climate and subgrade.",
            "Life in years depends on the passes a year, whose default of 40,000 is illustrative. "
            "Beside other models, each pass also counts as one ESAL.",
            *notes,
        ),
        **linear(inputs, rows, {"log(shape)": np.log(shape)}),
    )
    return ModelSet(title=f"AASHO Road Test, Model {number}", models=(model,))


def washington_baseline() -> tuple[list[float], list[float]]:
    """Return a baseline with the shape that the report describes, through S(500,000) = 0.15 and S(1,000,000) = 0.04.

    The hazard per million ESALs is a parabola that falls to 2.2 at 0.5 million, another that rises until 1.0 million,
    and then a steep line. We chose the 2.2, the 0.04 (the report says under 0.05) and the last slope.
    """
    millions, lowest = np.linspace(0, 1.3, 521), 2.2
    fall, rise = 6 * (-np.log(0.15) - lowest / 2), 6 * (np.log(0.15 / 0.04) - lowest / 2)
    early, late, last = np.minimum(millions, 0.5), millions.clip(0.5, 1), np.maximum(millions - 1, 0)
    hazard = lowest * millions + fall * (1 - (1 - 2 * early) ** 3) / 6 + rise * (2 * late - 1) ** 3 / 6
    return (millions[1:] * 1e6).round().tolist(), np.diff(hazard + rise * last + 30 * last**2).round(10).tolist()


def washington_cracking() -> Cox:
    bases = {
        "granular": (2.83, 0.80, 0.40),
        "asphalt-treated": (0.65, 0.39, 0.11),
        "cement-treated": (0.75, 0.50, 0.025),
    }
    by_base = {kind: Spread(low=0, high=high, mean=mean, sd=sd) for kind, (high, mean, sd) in bases.items()}
    inputs = [
        measured("newoverlay1", "overlay_thickness", "ft", 0.15, 0.09, 0.33, 0.15, 0.06, slider=(0.09, 0.33)),
        Input(column="base_type", quantity="base_type", default="granular", levels=tuple(bases)),
        measured("base_ft", "base_thickness", "ft", 0.8, depends_on="base_type", spread_by_level=by_base),
        measured("ULT", "asphalt_thickness", "ft", 0.46, 0.06, 1.9, 0.46, 0.215),
        measured("Tmax", "max_temperature", "°C", 25.44, 14, 38, 25.44, 3.633),
        measured("Tmin", "min_temperature", "°C", -1.45, -11, 4, -1.45, 3.28),
        measured("FTCycle", "freeze_thaw", None, 86, 2, 275, 86),
        # The report varies FTprep as a whole. Its standard deviation of 23,085 is put on precipitation here.
        measured("Prep", "precipitation", "mm", 757, 100, 2700, 757, 757 * 23_085.38 / 22_192.30),
        measured("E_Alli", None, None, 4.98, 0, 80, 4.98, 7.347, label="Old alligator cracking (%)"),
        measured("E_long", None, None, 29.39, 0, 255, 29.39, 23.807, label="Old longitudinal cracking (%)"),
        measured("Prob_aa", None, None, 0, -0.1, 0.1, label="Shift of share to mix AA"),
        measured("Prob_ba", None, None, 0, -0.1, 0.1, label="Shift of share to mix BA"),
        measured("annual_esal", "traffic", None, 25_000),
    ]
    rows: list[Row] = [
        ("E_Alli", 2.79e-2, 13.8),
        ("E_long", 6.40e-3, None),
        ("base_ft*base_type=asphalt-treated", -2.44, -11.7),
        ("base_ft*base_type=cement-treated", -0.791, -8.57),
        ("base_ft*base_type=granular", -0.537, -13.3),
        ("ULT", -0.550, -7.99),
        ("Tmax", -5.63e-2, -12.1),
        ("Tmin", -0.188, -24.3),
        ("FTCycle*Prep", 6.62e-5, 20.1),
        ("newoverlay1", -33.1, -10.8),
        ("Prob_aa", 8.73, 13.3),
        ("Prob_ba", 11.1, 16.4),
    ]
    times, jumps = washington_baseline()
    return Cox(
        family="cox",
        source=f"{REPORT}, Table 2, Washington State",
        status=("reconstructed",),
        clock="traffic",
        failure="5% cracking",
        threshold=5,
        times=tuple(times),
        jumps=tuple(jumps),
        end=times[-1],
        bandwidth=25_000,
        centre=(4.98, 29.39, 0, 0, 0.8, 0.46, 25.44, -1.45, 22_192.30, 0.15, 0, 0),
        record=FitRecord(n=7132, oldest=times[-1]),
        findings=(
            caution(
                "The baseline survival curve is approximated from the report's description, for its average "
                "pavement on a granular base. The hazard ratios are exact, but the lives are not. You can load "
                "your own baseline in the Expected life calculator.",
                APPROXIMATED_BASELINE,
            ),
            caution(
                "Each inch of overlay multiplies the hazard by 0.063, which is extreme. Stay within 0.09 to 0.33 ft."
            ),
            caution("Hotter summers lengthen life here, the opposite of what the report expected."),
        ),
        notes=(
            "Units: feet, °C, mm and cumulative ESALs to 5% alligator or longitudinal cracking. Valid over Table 1's "
            "ranges.",
            "Freeze-thaw × precipitation is scaled so that the mean climate gives the printed mean of 22,192.",
            "The mean mix shares are not printed, so only a shift from them is offered. E_long's t of 113 looks like a "
            "misprint, so it has no interval. The default of 25,000 ESALs a year is illustrative.",
        ),
        **linear(inputs, rows, {f"{BLOCK} 1": 0.0}, {"FTCycle*Prep": 22_192.30 / (86 * 757)}),
    )


def washington_iri() -> Roughness:
    inputs = [
        measured("previous_iri", "start_iri", "cm/km", 100),
        measured("delta_esals", "traffic", "million ESALs", 0.1),
        measured("cumulative_esals", "cumulative_traffic", "million ESALs", 0),
        measured("base_thickness_ft", "base_thickness", "ft", 1.0),
        measured("asphalt_ft", "asphalt_thickness", "ft", 0.5),
        measured("overlay_ft", "overlay_thickness", "ft", 0),
        measured("years_since_overlay", "age", None, 0),
        measured("maintenance", "maintenance_share", None, 0),
        measured("Tmin", "min_temperature", "°C", -1.45),
        measured("precipitation_in", "precipitation", "in", 30),
    ]
    rows: list[Row] = [
        ("", 52.0918, 89.276),
        ("previous_iri", -0.171, -111.615),
        ("delta_esals", 3.371, 2.949),
        ("cumulative_esals", -1.713, -10.075),
        ("base_thickness_ft", -1.868, -8.166),
        ("asphalt_ft", -5.661, -15.151),
        ("overlay_ft", -5.661, -15.151),
        ("years_since_overlay", 0.826, 24.668),
        ("maintenance", -50.603, -262.981),
        ("Tmin", -0.174, -10.066),
        ("precipitation_in", 0.026, 5.963),
    ]
    return Roughness(
        family="iri",
        source=f"{REPORT}, Table 4, Washington State",
        unit="cm/km",
        record=FitRecord(n=109_107),
        findings=(
            caution(
                "The report marks a year as maintained wherever IRI fell, so 'no maintenance' means only years in "
                "which it rose, and gives 32 cm/km in the first. Set the share of years with maintenance to how "
                "often IRI falls."
            ),
        ),
        notes=(
            "Units: cm/km, feet, millions of ESALs, °C and inches of precipitation. The report prints no ranges or "
            "means for this model, so extrapolation cannot be flagged and the default pavement is illustrative.",
            "The overlay and the existing asphalt share the one coefficient of total asphalt thickness.",
        ),
        **linear(inputs, rows, {}),
    )


def gao() -> ModelSet:
    inputs = [
        measured("Thickness_AC", "asphalt_thickness", "in", 6.0),
        measured("AV", "air_voids", None, 5.3),
        measured("Total_Precip", "precipitation", "mm", 850),
        measured("Total_Snow", "snowfall", "mm", 769),
        measured("hot_days", None, None, 100, label="Days a year above 32 °C", slider=(0, 200)),
        measured("FI", "freeze_index", "°F-days", 350),
    ]
    table = {"": (-3.6223, 1.7107), "Thickness_AC": (-0.0899, 0.0720), "AV": (0.0390, 0.0639)}
    table |= {
        "Total_Precip": (0.0012, 0.0007),
        "Total_Snow": (0.0001, 0.0005),
        "hot_days": (-0.0142, 0.0052),
        "FI": (0.0010, 0.0008),
    }
    model = Frailty(
        family="frailty",
        source="Gao, Aguiar-Moya and Zhang (2012), Table 2, LTPP",
        failure="25% fatigue cracking",
        threshold=25,
        record=FitRecord(n=294),
        findings=(caution("Of the six effects, only that of hot days has a 95% interval that excludes zero."),),
        notes=(
            "Units: inches of asphalt (all layers), °F-days and years. Table 1 says inches for rain and snow, but "
            "the worked example makes sense only in mm, which are used here. No ranges are printed: stay near that "
            "example.",
        ),
        **linear(
            inputs,
            [(term, b, b / sd) for term, (b, sd) in table.items()],
            {"log(shape)": np.log(1.4986), "log(theta)": np.log(0.5193)},
        ),
    )
    printed = model.printed_se | {"log(shape)": 0.2618 / 1.4986, "log(theta)": 0.3108 / 0.5193}
    return ModelSet(title="Gao's frailty model", models=(model.revised(printed_se=printed),))


def nablus(pace: str, first: float, last: float, a: float, b: float) -> ModelSet:
    labels = tuple(f"{top - 10}–{top}" for top in range(100, 0, -10))
    scale = StateScale(measure="rating", labels=labels, ratings=tuple(range(95, 0, -10)))
    options = {"A": a, "B": b, "rule": "as-tabulated", "growth": 4, "asphalt_mm": 127, "base_mm": 508, "sn_loss": 0.1}
    notes = (
        "Units: a distress rating from 100 to 0 in ten states, and years. Calibrated on one arterial over 17 years, "
        "with 5 in of asphalt on 20 in of crushed stone and 4% traffic growth.",
        "The paper's tables do not follow its equation 8. 'as-tabulated' reproduces them; 'compounding' is the "
        "equation.",
        LAYER_NOTE,
    )
    source = f"Abaza (2015), Nablus arterial, {pace} initial deterioration"
    model = abaza_chain(scale, first, last, options, source=source, notes=notes, record=FitRecord(n=18, oldest=17))
    return ModelSet(title=f"Nablus arterial, {pace}", models=(model,), defaults={"horizon": 17})


def michigan() -> ModelSet:
    phi = 2.3
    gamma = np.log(2) * (phi + 1) / (13.1 ** (phi + 1) - 1)
    model = ContinuousChain(
        family="holbrook",
        source="Holbrook, Michigan concrete joints; only phi is the paper's",
        status=("illustrative",),
        scale=StateScale(measure="joint damage", labels=("0–25%", "26–50%", "51–75%", "76–100%"), ratings=(1, 2, 3, 4)),
        names=("log rate (1>2)", "log rate (2>3)", "log rate (3>4)", "phi"),
        estimates=(*np.log(gamma / np.array([4, 2, 1])), phi),
        record=FitRecord(n=43, oldest=15),
        findings=(
            caution("The rates are illustrative: the paper prints none. Fit your own joints before deciding anything."),
        ),
        notes=(
            "Units: share of a joint's length damaged, and years; surveyed to age 15. phi is the median of 40 "
            "projects (0.20 to 5.83). The last rate gives a joint in state 3 at age 1 an even chance of a blowup by "
            "just over 13, as the text says of Figure 11. The other two are a half and a quarter of it.",
            "For the chance of a blowup (the worst state), set the joint's age and state today.",
        ),
    )
    return ModelSet(title="Michigan concrete joints", models=(model,), defaults={"horizon": 25})


def aashto() -> ModelSet:
    inputs = [
        measured(name, name, None, default)
        for name, default in {
            **{"overlay_thickness": 50, "asphalt_thickness": 125, "base_thickness": 200, "subbase_thickness": 0},
            **{"milled": 0, "milled_depth": 50, "traffic": 200_000, "drainage": 1},
            **{"asphalt_coefficient": 0.44, "subbase_coefficient": 0.11},
            **{"initial_psi": 4.2, "terminal_psi": 2.5, "overall_sd": 0.45},
            **{name: climates()["wet-freeze"][name] for name in ("precipitation", "freeze_index")},
        }.items()
    ]
    replacing = {"structural_number": "the layers", "subgrade_modulus": "soil and climate"}
    replacing |= {"base_coefficient": "its type", "old_asphalt_coefficient": "its condition"}
    inputs += [measured(name, name, None, 0, zero=f"from {others}") for name, others in replacing.items()]
    choices = {
        "base_type": (tuple(BASES), "granular"),
        "soil": (tuple(SOILS), "good"),
        "old_asphalt": (tuple(OLD_ASPHALT), "lightly cracked"),
    }
    inputs += [Input(column=n, quantity=n, default=usual, levels=levels) for n, (levels, usual) in choices.items()]
    typical = Finding(
        severity="note",
        text="Layer coefficients and seasonal soil moduli are typical values. Check them against your agency's manual.",
    )
    shared: dict[str, Any] = {"source": "1993 AASHTO design equation", "design": Design(inputs=tuple(inputs))}
    shared |= {"names": (), "estimates": ()}
    bands = list(pairwise(PSI_CUTS))
    scale = StateScale(
        measure="PSI",
        labels=tuple(f"{low:g}–{high:g}" for high, low in bands),
        ratings=(3.85, 3.25, 2.75, 2.25, 1.5),
        cuts=PSI_CUTS,
        good=1,
        poor=2,
        basis="Poor is a PSI of 2.5 or less, the usual terminal value.",
    )
    notes = (
        f"Climate acts through the subgrade. It is wet over {WET_MM} mm a year, freezes over {FREEZE_C_DAYS[0]} "
        f"°C-days, and is assumed to freeze hard over {FREEZE_C_DAYS[1]}.",
        "A later overlay is taken to replace the one before it, on the same old asphalt. Seals add no strength.",
    )
    return ModelSet(
        title="AASHTO 1993",
        description="The design equation for flexible pavements, from the AASHO Road Test. Loads alone wear the road, "
        "and survival is the design's reliability. Thickness adds far more life here than on LTPP's overlays, whose "
        "lives end at the first cracking.",
        models=(
            AashtoLife(
                family="aashto-life",
                clock="traffic",
                failure="terminal PSI",
                notes=notes,
                findings=(typical,),
                **shared,
            ),
            Serviceability(family="aashto-serviceability", scale=scale, **shared),
            RideQuality(
                family="aashto-iri",
                notes=("PSR = 5 exp(-0.26 IRI), by Al-Omari and Darter. The curve levels off at a PSI of 1.",),
                **shared,
            ),
        ),
        defaults={"traffic_growth": 2, "horizon": 25},
    )


def published() -> dict[str, ModelSet]:
    cracking, roughness = washington_cracking(), washington_iri()
    layers = ("D1", "D2", "D3")
    first: list[Row] = [
        ("", 7.22 + 3.33 - 0.180, None),
        *zip(layers, (0.706, 0.255, 0.172), (8.95, 9.78, 7.43), strict=True),
    ]
    first += [("axle_type=tandem", 3.33 - 0.180, None), ("LOAD", -0.180, -12.7)]
    second: list[Row] = [("", 10.9, 60.4), *zip(layers, (0.783, 0.253, 0.191), (11.5, 12.6, 10.7), strict=True)]
    second += [("LOAD*axle_type=single", -0.230, -21.5), ("LOAD*axle_type=tandem", -0.124, -18.8)]
    regrouped = "The printed 7.22 + 3.33 L2 - 0.180 (L1 + L2), with L2 of 1 or 2, is regrouped by axle type."
    return {
        "aashto-1993": aashto(),
        "aasho-model-1": aasho(1, first, 1.08, regrouped),
        "aasho-model-2": aasho(2, second, 1.39),
        "washington-cracking": ModelSet(title="Washington cracking", models=(cracking,)),
        "washington-iri": ModelSet(title="Washington roughness", models=(roughness,), defaults={"horizon": 20}),
        "washington-overlays": ModelSet(
            title="Washington overlays",
            description="The report's cracking and roughness models. Maintenance in half the years is illustrative.",
            models=(cracking, roughness),
            defaults={"maintenance_share": 0.5, "horizon": 25},
        ),
        "gao-frailty": gao(),
        "nablus-slow": nablus("slow", 0.182, 0.384, 1.4, 1.2),
        "nablus-rapid": nablus("rapid", 0.650, 0.180, 0.7, 0.4),
        "michigan-joints": michigan(),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "presets"
    for name, models in published().items():
        models.save(folder / f"{name}.json")
