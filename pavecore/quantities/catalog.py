"""The physical quantities that sliders, columns and models refer to."""

import math
from dataclasses import dataclass, replace

from pavecore.errors import unknown
from pavecore.quantities import units
from pavecore.quantities.measures import AMOUNTS, CRACKING_POOR, Amount, ConditionMeasure
from pavecore.quantities.units import System, Unit, number

LAST_YEAR = 50
"""The longest forecast, in years."""


@dataclass(frozen=True)
class Quantity:
    """A quantity that an engineer can set. Numbers are in the base unit unless stated otherwise."""

    name: str
    label: str
    units: tuple[Unit, ...] = units.NONE
    typical: float = 0.0
    """The default if no model gives one. It is also used to infer a column's unit from its values."""
    limits: tuple[float, float] = (0.0, math.inf)
    """The lowest and highest values that are physically possible."""
    slider: tuple[float, float, float] | None = None
    """The slider's first stop, last stop and step. A step of 0 gives a logarithmic slider."""
    us_slider: tuple[float, float, float] | None = None
    """The slider in the US unit, which is the second of `units`. It is None if both systems use the same unit."""
    step: tuple[float, float] | None = None
    """The change quoted in effects ("25 mm more"), in the metric and the US unit."""
    noun: str = ""
    """The quantity's name in a sentence, if the label would not read well there."""
    header: str = ""
    """A regular expression that finds the quantity in a header whose words are lowercase and joined by `_`."""
    wear: int = 0
    """This is +1 if engineers expect more of it to speed deterioration, -1 if to slow it, and 0 if either
    is plausible.
    """
    group: str = "Pavement"
    zero: str = ""
    """The meaning of 0, if it is a code and not an amount."""
    help: str = ""
    """The help text of the quantity's control."""

    def unit(self, label: str | None) -> Unit:
        """Return the unit with this label, or the base unit if the label is None."""
        for unit in self.units:
            if label in (None, unit.label, unit.label.lstrip("°").replace("²", "2")):
                return unit
        raise unknown(f"unit of {self.phrase}", str(label), [unit.label for unit in self.units])

    def shown_in(self, system: System) -> Unit:
        return self.units[1 if system == "us" and self.us_slider else 0]

    def show(self, value: float, system: System) -> str:
        """Format a value in the base unit for display, with its unit."""
        if self.zero and value == 0:
            return self.zero
        unit = self.shown_in(system)
        return f"{number(unit.from_base(value))}{'' if unit.label == '%' else ' '}{unit.label}".strip()

    @property
    def yes_or_no(self) -> bool:
        """Whether the quantity is a switch, on which 1 means yes."""
        return self.slider == (0, 1, 1)

    @property
    def phrase(self) -> str:
        return self.noun or self.label[:1].lower() + self.label[1:]


def _start(measure: ConditionMeasure, amount: Amount) -> Quantity:
    return Quantity(
        measure.start,
        f"Starting {measure.noun}",
        amount.units,
        amount.new,
        amount.possible,
        amount.slider,
        amount.us_slider,
        step=(5 * amount.slider[2], 6 * amount.us_slider[2]),
        noun=measure.noun,
        header=rf"^(previous|prev|prior|start|starting)_{measure.name}",
        group="Forecast",
    )


def _drift(measure: ConditionMeasure, amount: Amount) -> Quantity:
    most, step, us_step = 0.08 * amount.possible[1], amount.slider[2] / 10, amount.us_slider[2] / 5
    return Quantity(
        measure.drift,
        f"Extra {measure.noun} growth per year",
        amount.units,
        limits=(-most, most),
        slider=(-5 * step, 15 * step, step),
        us_slider=(-3 * us_step, 9 * us_step, us_step),
        noun=f"extra {measure.noun} growth",
        group="Today",
        help="Use this for a road that deteriorates faster than similar ones. Its survey history can supply the value.",
    )


def _limits(measure: ConditionMeasure, amount: Amount) -> tuple[Quantity, ...]:
    shared = (amount.possible, amount.slider, amount.us_slider)
    good = Quantity(measure.good, f"{measure.label} is good under", amount.units, amount.good, *shared, group="Limits")
    poor = Quantity(measure.limit, f"{measure.label} is poor over", amount.units, amount.poor, *shared, group="Limits")
    return good, replace(poor, noun=f"{measure.noun} limit")


_AMOUNTS = [(measure, measure.amount) for measure in AMOUNTS.values() if measure.amount]
_THICK = r"(_(thick?(ness)?|thk|depth|mm|cm|dm|m|in|inch|inches|ft|feet|(milli|centi)met[er]+s))+$"
_LONG = r"(_(in|m|mt|km|ft|feet|lf|mi|miles?|(kilo)?met[er]+s?))*$"
_MODULUS = (Unit("MPa"), Unit("psi", 0.00689475729), Unit("ksi", 6.89475729))
_LAYERS = {"asphalt": "new asphalt", "old_asphalt": "old asphalt", "base": "base", "subbase": "subbase"}

# fmt: off
_ALL = (
    Quantity("overlay_thickness", "Overlay thickness", units.LENGTH, 50, (0, 1000), (20, 150, 5), (0.75, 6, 0.25),
             (25, 1), "overlay", rf"^(ac_)?(overlay|ovl){_THICK}|^overlay$|^surfthk", -1),
    Quantity("base_type", "Base type", header=r"^base_(type|material|kind)$"),
    Quantity("base_thickness", "Base thickness", units.LENGTH, 200, (0, 3000), (0, 500, 25), (0, 20, 1),
             (100, 4), "base", rf"^base{_THICK}", -1),
    Quantity("asphalt_thickness", "Existing asphalt", units.LENGTH, 130, (0, 2000), (25, 400, 25), (1, 16, 1),
             (25, 1), header=rf"^((underlying|existing|old|total)_)?(ac|asphalt|hma){_THICK}|^ult$", wear=-1),
    Quantity("subbase_thickness", "Subbase thickness", units.LENGTH, 200, (0, 8000), (0, 600, 50), (0, 24, 2),
             (100, 4), "subbase", rf"^sub_?base{_THICK}", -1),
    Quantity("warming", "Warmer by", units.TEMPERATURE_CHANGE, 0, (-15, 15), (-2, 6, 0.5), (-4, 10, 1), (2, 4),
             "warming", group="Climate"),
    Quantity("precipitation_change", "Wetter by", units.PERCENT, 0, (-95, 300), (-50, 50, 5), step=(20, 20),
             noun="precipitation change", wear=1, group="Climate"),
    Quantity("mean_temperature", "Mean temperature", units.TEMPERATURE, 13, (-30, 40), (0, 26, 1), (32, 80, 2),
             (5, 10), header=r"^((mean|avg|average|annual)_)+(air_)?temp|^temp(erature)?(_[cf])?$", group="Climate"),
    Quantity("min_temperature", "Coldest month's minimum", units.TEMPERATURE, -1, (-60, 35), (-12, 8, 1), (10, 46, 2),
             (5, 10), "winter temperature", r"^t_?min|^min(imum)?_temp", -1, "Climate"),
    Quantity("max_temperature", "Hottest month's maximum", units.TEMPERATURE, 26, (-10, 60), (14, 38, 1), (58, 100, 2),
             (5, 10), "summer temperature", r"^t_?max|^max(imum)?_temp", group="Climate"),
    Quantity("snowfall", "Annual snowfall", units.LENGTH, 700, (0, 30000), (0, 2500, 100), (0, 100, 4),
             (250, 10), "snowfall", r"^(total_)?snow", 1, "Climate"),
    Quantity("freeze_index", "Freezing index", units.DEGREE_DAYS, 300, (0, 8000), (0, 1800, 100), (0, 3200, 200),
             (100, 200), header=r"^freez(e|ing)_index", wear=1, group="Climate"),
    Quantity("freeze_thaw", "Annual freeze-thaw days", units.DAYS, 75, (0, 366), (0, 200, 10),
             step=(25, 25), noun="freeze-thaw", header=r"^freeze_thaw|^ft_?cycles?", wear=1, group="Climate"),
    Quantity("precipitation", "Annual precipitation", units.LENGTH, 800, (0, 15000), (100, 2000, 100), (4, 80, 4),
             (250, 10), "precipitation", r"^((annual|total|mean)_)*(precip|rain)", 1, "Climate"),
    Quantity("traffic", "Annual traffic", units.LOADS, 150_000, (1, 1e9), (1e4, 3e6, 0),
             noun="traffic", header=r"^(?!.*(cum|design|factor)).*(^|_)[km]?esals?(_|$)|^traffic$", wear=1,
             group="Traffic"),
    Quantity("traffic_growth", "Annual traffic growth", units.PERCENT, 0, (-20, 30), (-2, 10, 0.5),
             step=(1, 1), noun="traffic growth", wear=1, group="Traffic"),
    Quantity("growth_by_load", "Extra loads wear the road faster", typical=1, limits=(0, 1), slider=(0, 1, 1),
             noun="wear by load", group="Traffic"),
    Quantity("axle_load", "Axle load", units.FORCE, 80, (0, 500), (10, 220, 10), (2, 48, 2), (10, 2),
             header=r"^axle_load", wear=1, group="Traffic"),
    Quantity("cumulative_traffic", "Cumulative traffic", units.LOADS, 1e6, step=(1e6, 1e6),
             header=r"^cum(ulative)?_[km]?esals?", group="Traffic"),
    *(_start(measure, amount) for measure, amount in _AMOUNTS),
    Quantity("horizon", "Horizon", units.YEARS, 30, (1, LAST_YEAR), (5, LAST_YEAR, 1), group="Forecast"),
    Quantity("treatment", "Treatment", group="Treatment"),
    Quantity("treatment_year", "Years from today until treatment", units.YEARS, 8, (0, LAST_YEAR), (0, 25, 1),
             noun="year of treatment", group="Treatment"),
    Quantity("age", "Age today", units.YEARS, 0, (0, 150), (0, 30, 2), step=(5, 5), noun="age",
             header=r"^((surface|pavement)_)?age(_(years?|yrs?|months?))?$", group="Today"),
    *(_drift(measure, amount) for measure, amount in _AMOUNTS),
    Quantity("start_state", "Condition today", typical=1, limits=(1, 50), noun="condition today", group="Today"),
    Quantity("prior_cracking", "Cracking before overlay", units.PERCENT, 10, (0, 300), (0, 60, 5),
             step=(10, 10), header=r"^(prior|existing|pre_overlay)_crack", wear=1, group="More"),
    Quantity("prior_iri", "IRI before overlay", units.ROUGHNESS, 0, (0, 25), (1, 5, 0.1), (60, 320, 10), (0.5, 30),
             "IRI before overlay", wear=1, group="More", zero="unknown",
             help="It sets the new surface's IRI, as overlays in the model's data did."),
    Quantity("milled", "Milled first", limits=(0, 1), slider=(0, 1, 1), noun="milling",
             header=r"^mill(ed|ing)$", wear=-1, group="More"),
    Quantity("structural_number", "Structural number", typical=5, limits=(0.1, 40), slider=(1, 10, 0.5),
             step=(1, 1), header=r"^(structural_number|sn)$", wear=-1, group="More"),
    Quantity("milled_depth", "Depth milled", units.LENGTH, 50, (0, 1000), (0, 150, 5), (0, 6, 0.25), group="More"),
    Quantity("soil", "Subgrade soil", group="Design"),
    Quantity("subgrade_modulus", "Subgrade modulus", _MODULUS, 40, (1, 2000), (15, 150, 5), (2000, 22000, 500),
             (10, 1000), group="Design", help="The effective resilient modulus. It replaces soil and climate."),
    Quantity("drainage", "Drainage coefficient", typical=1, limits=(0.2, 2), slider=(0.4, 1.4, 0.05), step=(0.1, 0.1),
             group="Design", help="It multiplies the granular base's and the subbase's coefficients."),
    Quantity("old_asphalt", "Old asphalt's condition", group="Design"),
    *(Quantity(f"{name}_coefficient", f"Coefficient of {layer}", limits=(0, 1), slider=(0.04, 0.5, 0.01),
               step=(0.02, 0.02), group="Design") for name, layer in _LAYERS.items()),
    Quantity("initial_psi", "Initial PSI", typical=4.2, limits=(3.6, 5), slider=(3.8, 4.6, 0.1), step=(0.1, 0.1),
             group="Design"),
    Quantity("terminal_psi", "Terminal PSI", typical=2.5, limits=(1, 3.5), slider=(1.5, 3, 0.1), step=(0.1, 0.1),
             group="Design"),
    Quantity("overall_sd", "Overall standard deviation", typical=0.45, limits=(0.05, 1), slider=(0.3, 0.6, 0.01),
             step=(0.05, 0.05), group="Design", help="S0, the standard deviation of log10 of the loads carried."),
    Quantity("maintenance_share", "Share of years with maintenance", limits=(0, 1), slider=(0, 1, 0.05),
             noun="maintenance", wear=-1, group="More"),
    Quantity("air_voids", "Air voids", units.PERCENT, 5, (0, 30), (2, 12, 0.5), step=(1, 1), header=r"^air_voids?",
             wear=1, group="More"),
    # A section whose frailty is not known follows the population's curve.
    Quantity("frailty", "Frailty (1 is average)", limits=(0, 100), slider=(0, 4, 0.1), noun="frailty", group="More",
             zero="unknown", help="A section's own risk, as a multiple of that of others built like it."),
    Quantity("frailty_known", "Certainty of its frailty", typical=1, limits=(0, 1), slider=(0, 1, 0.25),
             noun="certainty of frailty", group="More",
             help="0 is as uncertain as an unbuilt project, and 1 is exact. It applies once a frailty is set."),
    Quantity("section_length", "Section length", units.DISTANCE, 300, (0, 1e6), (50, 5000, 50), (200, 16000, 200),
             (100, 500), group="More",
             header=rf"^((section|segment|seg|road|street|assigned|true|total)_?)?len(gth)?{_LONG}|^(centerline_)?miles$"),
    Quantity("surveyed_width", "Width surveyed", units.DISTANCE[:2], 4.5, (0, 100), (2, 20, 0.5), (6, 66, 2),
             (1, 3), group="More",
             header=rf"^((survey|lane|pavement|road|roadway|section|surface|total)_?)?width{_LONG}"),
    Quantity("section_area", "Section area", units.AREA, 2000, (0, 1e8), (500, 20000, 500), (5000, 200000, 5000),
             (1000, 10000), group="More",
             header=r"^((section|segment|pavement|true|deck)_?)?area(_(in|m2|ft2|yds?2?|sq|m|ft|sq(m|ft|yds?)|sf|sy))*$"),
    Quantity("position", "Position along the route", units.DISTANCE, 10_000, (-1e8, 1e8), (0, 100_000, 1000),
             (0, 330_000, 3000), (1000, 5000), group="More"),
    Quantity("failure_criterion", "Life ends at", noun="failure criterion", group="Limits"),
    Quantity("target_year", "Design life", units.YEARS, 10, (1, LAST_YEAR), group="Limits"),
    *(limit for measure, amount in _AMOUNTS for limit in _limits(measure, amount)),
    Quantity("cracking_good", "Cracking is good under", units.PERCENT, 5, (0, 100), group="Limits"),
    Quantity("cracking_poor", "Cracking is poor over", units.PERCENT, CRACKING_POOR["asphalt"], (0, 100),
             group="Limits"),
    Quantity("good_states", "Best states that count as good", typical=1, limits=(1, 50), group="Limits"),
    Quantity("poor_states", "Worst states that count as poor", typical=1, limits=(1, 50), group="Limits"),
)
# fmt: on

QUANTITIES = {quantity.name: quantity for quantity in _ALL}
