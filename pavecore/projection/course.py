"""Following roads through their treatments.

A road is always at some age on the curves of one surface. Time moves it forward, a seal moves it back, and a new
surface puts it at the start of other curves. `effects.py` says what each treatment leaves.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pavecore.projection import effects
from pavecore.projection.no_harm import better, better_curve
from pavecore.projection.scale import GOOD, READINGS
from pavecore.projection.sections import Sections
from pavecore.projection.surface import STEP, Surface, advance, read
from pavecore.sets.grades import grades
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import Treatment
from pavecore.types import Array

_SMALL = 0.05
"""Standard deviations by which a seal's gain is moved to find a curve's slope in it."""
_SPELL = np.dtype(
    [("begins", float), ("surface", int), ("road", int), ("origin", float), ("sd", float), ("speed", float)]
)
"""The period from one treatment to the next. The road follows row `road` of that surface's curves. Their year 0 falls
at `origin`, with standard deviation `sd`, and `speed` of their years pass in one calendar year."""


@dataclass
class _Track:
    """The spells of each road, for the curves that one model gives: [spell, road]."""

    names: list[str]
    sealed: bool
    spells: Array
    last: Array = field(init=False)

    def __post_init__(self) -> None:
        self.last = np.zeros(self.spells.shape[1], int)

    def now(self, roads: Array) -> Array:
        return self.spells[self.last[roads], roads]

    def begin(self, roads: Array, spell: Array) -> None:
        self.last[roads] += 1
        if self.last.max() == len(self.spells):
            self.spells = np.vstack([self.spells, self.spells[-1]])
            self.spells["begins"][-1] = np.inf
        self.spells[self.last[roads], roads] = spell


class Course:
    """The work on some `rows` of the `present` surface, which may repeat. New surfaces run for `span` years."""

    def __init__(self, present: Surface, rows: Array, span: float) -> None:
        self.present, self.rows, self.span, self.surfaces = present, rows, span, [present]
        self.problems = dict(present.problems)
        self._laid: dict[int, Array] = {}
        """For each later surface, the year in which each of its roads began on it."""
        first = np.zeros((1, len(rows)), _SPELL)
        first["begins"], first["road"], first["speed"] = -np.inf, rows, 1.0
        self._tracks: dict[str, _Track] = {}
        for model in present.models.models:
            names = [name for name, curve in present.curves.items() if curve.model is model]
            self._tracks |= dict.fromkeys(names, _Track(names, model.set_back_by_seals, first.copy()))

    def _each_track(self) -> list[_Track]:
        return list({id(track): track for track in self._tracks.values()}.values())

    def treat(self, roads: Array, years: Array, treatment: Treatment) -> None:
        """Treat these roads, each in its own year. They must not have any later work yet."""
        before = {
            name: self.curve(name, years[:, None], roads, bands=False)[0, :, 0]
            for name, curve in self.present.curves.items()
            if curve.stacked.ndim > 2
        }
        if treatment.effect == "set back":
            self._seal(roads, years, treatment, before)
        else:
            self._resurface(roads, years, treatment, before)

    def _share_good(self, before: dict[str, Array], count: int) -> Array:
        models, typical = self.present.models, self.present.sections.typical
        if READINGS in before:
            return before[READINGS][:, GOOD]
        if "states" in before:
            return before["states"] @ (grades(models["condition"].scale, typical) == "good")
        return before["survival"] if "survival" in before else np.ones(count)

    @cached_property
    def _from_new(self) -> Array:
        return effects.years_from_new(self.present.models, self.present.sections.some(self.rows))

    def _seal(self, roads: Array, years: Array, treatment: Treatment, before: dict[str, Array]) -> None:
        usual, if_good = (effects.years_gained(self.present.models, treatment, good) for good in (False, True))
        gain = usual + (if_good - usual) * self._share_good(before, len(roads))
        for track in self._each_track():
            spell = track.now(roads)
            if track.sealed:
                earliest = np.where(spell["surface"] == 0, np.maximum(-self._from_new[roads], self.present.years[0]), 0)
                most = np.maximum(years - spell["origin"] - earliest, 0)
                spell["origin"] += np.minimum(gain, most)
                spell["sd"] += (gain < most) * treatment.years_gained_sd * gain / (usual or np.inf)
                spell["begins"] = years
                track.begin(roads, spell)
            elif treatment.iri_after is not None and "iri" in track.names:
                self._smooth(track, roads, years, treatment, before["iri"])

    def _smooth(self, track: _Track, roads: Array, years: Array, treatment: Treatment, before: Array) -> None:
        """Lower the IRI of roads that a seal levels, without changing their age."""
        for some, surface, sections in self._standing(track, roads, years):
            model = surface.models.level_models["roughness"]
            level = effects.level_after(model, treatment, before[some], np.inf)
            self._advanced(surface.models, sections.but({"start_iri": level}), 1.0)
            self._begin_on(track, roads[some], years[some], 1.0)

    def _standing(self, track: _Track, roads: Array, years: Array) -> Iterator[tuple[Array, Surface, Sections]]:
        """Group the roads by their surface, and give each group with its age and traffic in these years."""
        spell = track.now(roads)
        for index in np.unique(spell["surface"]):
            some, surface = np.flatnonzero(spell["surface"] == index), self.surfaces[index]
            laid = self._laid.get(index, np.zeros(surface.sections.count))[spell["road"][some]]
            yield some, surface, surface.sections.some(spell["road"][some]).older(years[some] - laid)

    def _resurface(self, roads: Array, years: Array, treatment: Treatment, before: dict[str, Array]) -> None:
        models = self.present.models
        sections = effects.resurfaced(
            models, self.present.sections.some(self.rows[roads]).older(years), treatment, before
        )
        after = effects.models_after(models, treatment)
        speeds = {id(model): effects.aging_speed(models, model, treatment) for model in after.models}
        fresh = self._advanced(after, sections, max(speeds.values()))
        for track in self._each_track():
            if fresh.curves.keys() >= set(track.names):
                self._begin_on(track, roads, years, speeds[id(fresh.curves[track.names[0]].model)])

    def _advanced(self, models: ModelSet, sections: Sections, speed: float) -> Surface:
        years = np.arange(0, self.span * speed + 3 * STEP, STEP)
        fresh = advance(models, sections, years, self.present.outputs, self.present.bands)
        self.problems.update(fresh.problems)
        self.surfaces.append(fresh)
        return fresh

    def _begin_on(self, track: _Track, roads: Array, years: Array, speed: float) -> None:
        """Put these roads on the surface that was forecast last."""
        spell = np.zeros(len(roads), _SPELL)
        spell["begins"] = spell["origin"] = self._laid[len(self.surfaces) - 1] = years
        spell["surface"], spell["road"], spell["speed"] = len(self.surfaces) - 1, np.arange(len(roads)), speed
        track.begin(roads, spell)

    def _directions(self, name: str) -> tuple[int, list[slice]]:
        """Return the number of parts in a stacked curve, and the slice that holds each surface's directions.

        Surfaces with the same model share their directions. The last part is the uncertainty of the seals' gain.
        """
        ends: dict[int, slice] = {}
        count = 1
        for curve in (surface.curves[name] for surface in self.surfaces if name in surface.curves):
            if id(curve.model) not in ends:
                ends[id(curve.model)] = slice(count, count := count + len(curve.stacked) - 1)
        places = [ends[id(each.curves[name].model)] if name in each.curves else slice(0) for each in self.surfaces]
        return count + (count > 1), places

    def _along(self, name: str, spell: Array, years: Array, bands: bool, area: bool = False) -> Array:
        """Return a curve, or the area under it, as [part, ...]. The spells broadcast to the shape of `years`."""
        count, places = self._directions(name) if bands else (1, [])
        own = self.present.curves[name].stacked
        found = np.zeros((count, *years.shape, *own.shape[3:]), own.dtype)
        for index in np.flatnonzero(np.bincount(spell["surface"].ravel())):
            surface, some = self.surfaces[index], spell["surface"] == index
            some = some[:, 0] if spell.shape[1:] == (1,) else some  # whole rows, which is quicker
            curve, (origin, sd, speed, road) = (
                surface.curves[name],
                (spell[k][some] for k in ("origin", "sd", "speed", "road")),
            )
            stacked = curve.stacked if count > 1 else curve.stacked[:1]
            stacked = _area(stacked, surface.years) if area else stacked
            cases, age = curve.cases[road], years[some] - origin
            factor = 1 / speed if area else speed if name.startswith("hazard") else 1
            values = read(stacked, surface.years, cases, age * speed) * factor
            found[0, some] = values[0]
            if count > 1:
                found[places[index], some] = values[1:]
                if sd.any():
                    moved = read(stacked[:1], surface.years, cases, (age - _SMALL * sd) * speed)[0] * factor
                    found[-1, some] = (moved - values[0]) / _SMALL
        return found

    def curve(
        self, name: str, years: Array, roads: Array | None = None, bands: bool = True, before_work: bool = False
    ) -> Array:
        """Return [part, road, moment, ...] at `years` [road or 1, moment]. The parts are those of a `Curve`."""
        roads = np.arange(len(self.rows)) if roads is None else roads
        spells = self._tracks[name].spells[:, roads]
        begins = spells["begins"][..., None]
        which = (begins < years if before_work else begins <= years).sum(axis=0) - 1
        current, years = spells[which, np.arange(len(roads))[:, None]], years + np.zeros(which.shape)
        if not which.any():
            return self._along(name, current, years, bands)

        def with_and_without(name: str) -> tuple[Array, Array]:
            return self._along(name, current, years, bands), self._along(name, spells[0][:, None], years, bands)

        treated, untreated = with_and_without(name)
        if name.startswith("hazard") and (of := name.replace("hazard", "survival")) in self._tracks:
            sound, sound_without = with_and_without(of)
            return np.where(sound_without[0] > sound[0] + 1e-9, untreated, treated)
        if name == "rating":
            chain = self.present.models["condition"]
            if not chain.has_own_start:  # Its mean follows its state shares.
                states = with_and_without("states")
                treated = treated + (better_curve("states", *states) - states[0]) @ chain.scale.ratings
            return better(treated, untreated, -chain.wear_direction)
        return better_curve(name, treated, untreated)

    def _outcome(self, name: str, spell: Array) -> Array:
        """Return an outcome in years, as [part, road], on the surface that each road has in that spell."""
        count, places = self._directions(name)
        found = np.zeros((count, len(spell)))
        for index in np.unique(spell["surface"]):
            some, curve = spell["surface"] == index, self.surfaces[index].curves[name]
            values = curve.stacked[:, curve.cases[spell["road"][some]]] / spell["speed"][some]
            found[0, some], found[places[index], some] = values[0], values[1:]
        return found

    def last_crossing(self, name: str) -> Array:
        """Return the year in which a curve passes its limit for the last time, as [part, road]."""
        spells = self._tracks[name].spells
        found = untreated = self._outcome(name, spells[0])
        for spell in spells[1:]:
            crossing = self._outcome(name, spell)
            if name == "median_life":
                crossing[0] += np.where(spell["surface"] == 0, self._failed_since[spell["road"]], 0)
            crossing[0] += spell["origin"]
            crossing[1:][-1:] += spell["sd"]
            found = np.where(np.isfinite(spell["begins"]) & ~(crossing[0] <= spell["begins"]), crossing, found)
        return np.where(np.isnan(untreated[0]), untreated, better(found, untreated, 1))

    @cached_property
    def _failed_since(self) -> Array:
        """The negative year in which half of such roads had failed, if that was before today, and otherwise 0."""
        curve, past = self.present.curves["survival"], self.present.years <= 0
        years, sound = self.present.years[past], curve.stacked[0][:, past]
        return np.array([np.interp(-0.5, -each, years, -np.inf) if each[-1] < 0.5 else 0 for each in sound])[
            curve.cases
        ]

    def years_sound(self) -> Array:
        """Return the area under the survival curve, as [part, road]. With no work, this is the mean life."""
        spells = self._tracks["survival"].spells
        ends = np.vstack([spells["begins"][1:], np.full(spells.shape[1], np.inf)])
        found = np.zeros(1)
        for spell, end in zip(spells, ends, strict=True):
            begins = np.nan_to_num(spell["begins"], posinf=0, neginf=0)
            start, stop = (
                self._along("survival", spell, at, True, area=True) for at in (begins, np.where(np.isinf(end), 0, end))
            )
            whole = np.where(np.isinf(end), self._outcome("mean_life", spell), stop)
            found = found + np.where(spell["begins"] < np.inf, whole - start, 0)
        years = self.present.years[None, self.present.years >= 0]
        spell = spells[(spells["begins"][..., None] <= years).sum(axis=0) - 1, np.arange(len(self.rows))[:, None]]
        kept = self.curve("survival", years) - self._along("survival", spell, years + np.zeros(spell.shape), True)
        return better(found + np.trapezoid(kept, years[0]), self._outcome("mean_life", spells[0]), 1)

    def newest(self, name: str, ages: Array) -> tuple[Array, Array]:
        """Return the last new surface's curve at these ages, as [part, case, age, ...], and each road's case.

        The parts are those of the present surface. If the new surface has another model, its slopes are left at 0.
        """
        surface, own = self.surfaces[-1], self.present.curves[name]
        curve, spells = surface.curves[name], self._tracks[name].spells
        speed = spells["speed"][spells["surface"] == len(self.surfaces) - 1][0]
        found = np.zeros((len(own.stacked), curve.stacked.shape[1], len(ages), *own.stacked.shape[3:]), np.float32)
        parts = len(found) if curve.model is own.model else 1
        found[:parts] = read(curve.stacked[:parts], surface.years, slice(None), ages * speed)
        return found, curve.cases


def _area(stacked: Array, years: Array) -> Array:
    """Return the area under curves [part, case, year], counted from year 0."""
    area = np.insert(((stacked[..., 1:] + stacked[..., :-1]) / 2 * np.diff(years)).cumsum(axis=-1), 0, 0, axis=-1)
    return area - area[..., [np.searchsorted(years, 0)]]
