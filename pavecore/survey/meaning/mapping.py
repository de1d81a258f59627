"""Defines the mapping: what a survey's columns mean, and the settings that turn its rows into tables to fit."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import Field, ValidationError, field_validator, model_validator

from pavecore.errors import InputError, unknown
from pavecore.quantities import AMOUNTS, MEASURES, QUANTITIES
from pavecore.survey.meaning.vocabulary import index_name
from pavecore.types import Frozen

ROLES = {
    "section": "Section ID",
    "date": "Survey date",
    "surface_date": "Paving date",
    "age": "Surface age",
    "cracking": "Cracking (several are added)",
    **{name: f"{measure.label} (several are averaged)" for name, measure in AMOUNTS.items()},
    "rating": "Condition rating",
    "traffic": "Annual ESALs",
    "aadt": "Vehicles per day (AADT), if no ESALs",
    "trucks": "Percent trucks",
    "work": "Work since last survey",
    "group": "Group (state, district)",
    "from": "From (milepost or km)",
    "to": "To (milepost or km)",
    "length": "Length",
    "width": "Width",
    "area": "Area",
    "lanes": "Number of lanes",
    "street": "Street name",
    "from_street": "From street",
    "to_street": "To street",
    "geometry": "Map geometry",
    "time": "Life, or age at last survey",
    "event": "Failed (1) or censored (0)",
    "censored": "Censored (1) or failed (0)",
    "lower": "Age at last survey before failure",
    "upper": "Age at first survey after failure",
    "entry": "Age when first observed",
    "state": "Condition state (1 is best)",
    "response": "Annual change in IRI",
    "before": "Previous reading",
    "interval": "Years since previous reading, or its date",
}
SEVERAL_COLUMNS = ("section", "group", "surface_date", "cracking", *AMOUNTS)
"""The roles that may be given as `A+B`."""
CrackingUnit = Literal[
    "auto", "percent", "fraction", "wheelpath-m", "wheelpath-ft", "lane-m", "lane-ft", "area-m2", "area-ft2"
]
Pavement = Literal["asphalt", "jointed", "continuous"]
PAVEMENTS = {"asphalt": "asphalt", "jointed": "jointed concrete", "continuous": "continuously reinforced concrete"}
"""Each value of the setting `pavement`, and the kind that it stands for."""
SURVEY_YEAR = "survey_year"
"""The column that is added for a year that a file gives only in its name or its headers."""
_Rating = Annotated[float, Field(ge=-1e9, le=1e9)]


class Measure(Frozen):
    """The physical quantity in a column, and its unit. No unit means the quantity's base unit."""

    quantity: str
    unit: str | None = None

    def model_post_init(self, context: Any) -> None:
        if self.quantity not in QUANTITIES:
            raise unknown("quantity", self.quantity, QUANTITIES)
        QUANTITIES[self.quantity].unit(self.unit)


class PavementFinding(Frozen):
    """The kind of pavement that a file points to, and the reason."""

    kind: Pavement = "asphalt"
    why: str = ""


class ByHand(Frozen):
    """The roles and quantities that the user set. The others were guessed."""

    roles: dict[str, str] = Field(default_factory=dict)
    """Each role that the user set, with the column that had been guessed for it or an empty string."""
    quantities: tuple[str, ...] = ()

    def with_quantities(self, *names: str) -> Self:
        return self.model_copy(update={"quantities": tuple(dict.fromkeys((*self.quantities, *names)))})


class InFile(Frozen):
    """The columns and units, by role, in which one of several files differs from the rest."""

    roles: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)


class SurveyMapping(Frozen):
    """Everything a user confirms or corrects about a file. It holds no data, so it applies to next year's file."""

    roles: dict[str, str] = Field(default_factory=dict)
    """The column for each role. `A+B` joins columns."""
    measures: dict[str, Measure] = Field(default_factory=dict)
    assumed: dict[str, str] = Field(default_factory=dict)
    """Columns whose unit neither the file nor the user has settled, and why that one was taken."""
    by_hand: ByHand = ByHand()
    pavement_found: PavementFinding = PavementFinding()
    in_files: dict[str, InFile] = Field(default_factory=dict)
    confirmed: tuple[str, ...] = ()
    """The keys of the issues that the user has seen, and left as they were read."""
    same_id: Literal["auto", "apart", "together"] = "auto"
    """Whether rows of one survey that share an ID are different sections. See `tables/shared_ids.py`."""
    missing_sections: Literal["auto", "kept", "retired"] = "auto"
    """Whether sections that the latest surveys lack are still in the network. See `tables/network.py`."""
    where: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """Keep only the rows with one of these values in each of these columns."""
    threshold: float = Field(default=5.0, gt=0)
    """A surface has failed once its cracking reaches this percentage."""
    other_thresholds: dict[str, float] = Field(default_factory=dict)
    """Limits for further distress columns. The first distress to reach its limit ends the life."""
    bounds: tuple[_Rating, ...] = ()
    """The values that divide the condition states. If this is empty, the scale's usual bounds apply."""
    every: int = Field(default=1, ge=1, le=10**9)
    """Keep every nth section, because neighboring sections are alike. The report keeps every third."""
    improvements: Literal["auto", "noise", "repair"] = "auto"
    """What it means when condition improves with no recorded work. See `tables/repairs.py`."""

    sheet: tuple[str, ...] = ()
    """The workbook's sheets to read. If this is empty, the survey is looked for among them."""
    stack: tuple[str, ...] = ()
    """The files that the user has marked as surveys, which are stacked."""
    join: tuple[str, ...] = ()
    """The files that the user has marked as side tables, which are joined to the surveys."""
    leave_out: tuple[str, ...] = ()
    file_years: dict[str, Annotated[int, Field(ge=1900, le=2200)]] = Field(default_factory=dict)
    """The survey year that the user gave for a file. It overrides the file's name and columns."""
    join_key: str = ""
    """The columns to join by, written `SURVEY_COLUMN=OTHER_COLUMN`. Commas separate several pairs."""
    new_surface: tuple[str, ...] = ()
    """The kinds of work that lay a new surface. If this is empty, their names decide."""
    work_done: tuple[str, ...] = ()
    """The statuses of work that was done. If this is empty, their words decide."""
    encoding: str = ""
    decimal: Literal["auto", "point", "comma"] = "auto"
    date_order: Literal["auto", "day-first", "month-first"] = "auto"

    cracking_unit: CrackingUnit = "auto"
    life_unit: Literal["auto", "years", "months", "days"] = "auto"
    pavement: Literal["auto", Pavement] = "auto"
    section_length: float | None = Field(default=None, gt=0, le=1e9)
    """Each section's length in meters, where no column gives it."""
    network_length: float | None = Field(default=None, gt=0, le=1e7)
    """The network's length in kilometers, which is shared evenly among the sections that have no length."""
    rating_best: Literal["auto", "high", "low"] = "auto"
    rating_range: tuple[_Rating, _Rating] | tuple[()] = ()
    rating_scale: Literal["auto", "pci", "paser", "psi", "nbi", "words", "other"] = "auto"
    good_limit: float | None = None
    """The rating at which good begins, or None for the scale's usual one."""
    poor_limit: float | None = None
    # These three defaults reproduce the traffic of Abaza's arterial. They are examples, and are flagged when used.
    truck_percent: float = Field(default=6.0, gt=0, le=100)
    truck_factor: float = Field(default=0.85, gt=0, le=1e9)
    lane_share: float = Field(default=0.45, gt=0, le=1)

    @model_validator(mode="before")
    @classmethod
    def _given_by_hand(cls, fields: Any) -> Any:
        """Count every role as the user's if nothing says which were guessed, as in studies of formats 1 and 2."""
        if not isinstance(fields, dict) or "by_hand" in fields:
            return fields
        roles, measures = (each if isinstance(each := fields.get(name), dict) else {} for name in ("roles", "measures"))
        named = (
            each.get("quantity") if isinstance(each, dict) else getattr(each, "quantity", "")
            for each in measures.values()
        )
        marks = {
            "roles": {role: "" for role, column in roles.items() if column},
            "quantities": list(filter(None, named)),
        }
        return fields | {"by_hand": marks}

    @field_validator("sheet", mode="before")
    @classmethod
    def _split_sheets(cls, value: Any) -> Any:
        return [name for name in value.split("/") if name] if isinstance(value, str) else value

    @field_validator("stack", "join", "leave_out", "new_surface", "work_done", "confirmed", mode="before")
    @classmethod
    def _split_names(cls, value: Any) -> Any:
        return [name.strip() for name in value.split(",") if name.strip()] if isinstance(value, str) else value

    @field_validator("bounds", "rating_range", mode="before")
    @classmethod
    def _split_bounds(cls, value: Any) -> Any:
        return re.sub(r"(?<=\d)\s*(-|–|to)\s*(?=\d)|[,;]", " ", value).split() if isinstance(value, str) else value

    @field_validator("other_thresholds", "file_years", mode="before")
    @classmethod
    def _split_thresholds(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        return {column.strip(): limit for column, _, limit in (item.rpartition(":") for item in value.split(","))}

    @property
    def roles_in_files(self) -> list[str]:
        """The roles for which the user has named a column in one particular file."""
        return [role for each in self.in_files.values() for role in each.roles]

    @property
    def pavement_kind(self) -> str:
        return PAVEMENTS[self.pavement_found.kind if self.pavement == "auto" else self.pavement]

    @property
    def rating_name(self) -> str:
        """The survey's own name for its rating, such as "PCI" or "BCI". It is empty if the header gives none."""
        return index_name(self.roles.get("rating", ""))

    def measure_name(self, measure: str) -> str:
        """Return what this survey calls a measure, such as "PCI" or "IRI", or else the measure's usual noun."""
        usual = MEASURES[measure].noun if measure in MEASURES else "condition state"
        return (self.rating_name if measure == "rating" else "") or usual

    def fixed(self) -> Self:
        """Return a copy with its unfilled roles marked as empty, so that reading with it guesses none."""
        return self.changed({"roles": dict.fromkeys(ROLES, "") | self.roles})

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """Return a checked copy with some fields replaced. Values may be text, as typed on the command line."""
        try:
            return self.model_validate({**dict(self), **changes})
        except ValidationError as error:
            first = error.errors()[0]
            name = str(first["loc"][0])
            given = changes.get(name, first["input"])
            shown = ", ".join(map(str, given)) if isinstance(given, list | tuple) else given
            raise InputError(f"{option(name)} cannot be '{shown}'. Give {_wanted(name)}.") from None


def option(name: str, value: object = None) -> str:
    """Write a setting as the command line takes it. The dashboard shows the label of its control instead."""
    return f"--option {name}" if value is None else f"--option {name}={value}"


_WANTED = {
    "rating_range": "the two ends of the scale, such as 1, 10",
    "bounds": "numbers separated by commas, such as 5, 10, 20",
    "other_thresholds": "a column, a colon and a number, such as rut_mm:12",
    "file_years": "a file's name, a colon and a year from 1900 to 2200, such as streets.csv:2019",
    "every": "a whole number of 1 or more",
    "truck_percent": "a number above 0, up to 100",
    "lane_share": "a number above 0, up to 1",
    "network_length": "a length above 0, up to 10 million km",
    **dict.fromkeys(("threshold", "section_length", "truck_factor"), "a number above 0, and under a billion"),
    **dict.fromkeys(("good_limit", "poor_limit"), "a number"),
}


def _wanted(name: str) -> str:
    field = SurveyMapping.model_fields.get(name)
    choices = get_args(field.annotation) if field and get_origin(field.annotation) is Literal else ()
    return _WANTED.get(name, f"one of: {', '.join(choices)}" if choices else "names separated by commas")


_OF_COLUMNS = ("roles", "measures", "assumed", "by_hand", "pavement_found", "in_files", "where")
SETTINGS = tuple(name for name in SurveyMapping.model_fields if name not in _OF_COLUMNS)
"""The fields that `--option` may set."""
