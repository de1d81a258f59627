"""Where each section is: its street, its limits, its line on the map, and which section comes next along the road."""

import numpy as np
import pandas as pd

from pavecore.quantities import QUANTITIES
from pavecore.survey import Derived
from pavecore.survey.columns import codes_of, labels
from pavecore.survey.meaning.lines import WKT
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.vocabulary import says
from pavecore.types import Array

_ROUTE = r"^(route|road|street|branch|corridor)(_?(id|key|code|no|nr|num|number|name?))?$"
_DIRECTION = r"^((route|travel)_?)?(direction|dir|bound|carriageway|roadbed)(_?(id|code|no|nr|num|number|name))?$"
_NAME_PARTS = (r"^(street|st|road)_?(type|suffix)$", r"^(street|st|road)_?(direction|dir)$")
_BLOCK = r"^(block|hundred_block)(_?(no|num|number))?$"
_EAST, _NORTH = r"^(lon|lng|long|longitude)$", r"^(lat|latitude)$"
_GAP = 20.0
"""Two pieces of a route still count as touching across a gap of this many meters."""
_BLOCK_STEP = 100


def _headed(table: Derived, pattern: str) -> list[str]:
    return [column for column in table.covariates if says(column, pattern) and table.rows[column].notna().any()]


def _joined(rows: pd.DataFrame, columns: list[str]) -> pd.Series:
    """Join the text of some columns. Most rows repeat another, so each distinct one is joined once."""
    if not columns:
        return pd.Series("", rows.index)
    codes = codes_of(*(rows[column] for column in columns))
    distinct = rows[columns].iloc[np.unique(codes, return_index=True)[1]]
    parts = [labels(distinct[column]).fillna("").astype(str) for column in columns]
    texts = [" ".join(" ".join(each).split()) for each in zip(*parts, strict=True)]
    return pd.Series(np.array(texts, dtype=object)[codes], rows.index)


def shapes_of(geometry: pd.Series) -> Array:
    """Parse each section's geometry with Shapely, giving None where it cannot be read."""
    import shapely

    plain = geometry.fillna("").astype(str).str.replace(r"(?i)^SRID=\d+;", "", regex=True)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(plain.where(plain.str.match(WKT), None).to_numpy(), on_invalid="ignore")
    shapes[shapely.is_empty(shapes)] = None
    return shapes


def _line_ends(geometry: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return each line's two ends as text, rounded to about a meter so that touching ends match."""
    import shapely

    shapes = shapes_of(geometry)
    shapes[shapely.get_dimensions(shapes) != 1] = None
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    ends = pd.DataFrame(points.round(5 if np.abs(points).max(initial=0) <= 180 else 0)).groupby(owner)
    first, last = (each[0].astype(str) + " " + each[1].astype(str) for each in (ends.first(), ends.last()))
    return first.reindex(range(len(geometry))), last.reindex(range(len(geometry)))


def _chained(road: Array, starts: pd.Series, ends: pd.Series) -> tuple[Array, Array, Array]:
    """Chain the pieces of a road that share an end. Return each one's run, place, and whether it is reversed."""
    pairs, at = list(zip(starts, ends, strict=True)), dict[tuple[int, str], list[int]]()
    for index, pair in enumerate(pairs):
        for end in {end for end in pair if isinstance(end, str) and end}:
            at.setdefault((road[index], end), []).append(index)
    run, place, backwards = np.full(len(road), -1), np.zeros(len(road), int), np.zeros(len(road), bool)
    # Walks begin at loose ends, those that the file calls starts first, and lastly anywhere on a loop.
    loose = [
        (i, side) for side in (0, 1) for i, pair in enumerate(pairs) if len(at.get((road[i], pair[side]), ())) != 2
    ]
    step = 0
    for first, side in [*loose, *((index, 0) for index in range(len(road)))]:
        index = first
        while run[index] < 0:
            run[index], place[index], backwards[index], step = first, step, side, step + 1
            onward = pairs[index][1 - side]
            if len(meeting := at.get((road[index], onward), [])) == 2:
                index = meeting[meeting[0] == index]
                side = int(pairs[index][0] != onward)
    return run, place, backwards


def _in_order(road: Array, low: Array, high: Array, gap: float) -> tuple[Array, Array]:
    """Return each piece's run and place. A piece follows another if it begins within `gap` of where that ends."""
    order = np.lexsort((low, road))
    follows = (np.diff(road[order]) == 0) & (np.abs(low[order][1:] - high[order][:-1]) <= gap)
    place = np.argsort(order)
    return np.append(0, np.cumsum(~follows))[place], place


def places_of(table: Derived, mapping: SurveyMapping) -> pd.DataFrame:
    """Locate each section by its `street`, `route`, `geometry` and limits.

    The limits are in words (`from`, `to`), in meters (`start`, `end`) or a `block`. The sections of one `run` lie end
    to end, in the order of `place`.
    """
    rows, roles = table.rows.reset_index(drop=True), mapping.roles
    name = [roles["street"], *(c for part in _NAME_PARTS for c in _headed(table, part))] if "street" in roles else []
    key = [column for column in _headed(table, _ROUTE) if column not in name]
    # Not a section's ID, though a few sections may share one.
    key = [column for column in key if len(rows) == 1 or rows[column].nunique() < 0.95 * rows[column].count()]
    key = sorted(key, key=lambda column: -rows[column].nunique())[:1]
    route = _joined(rows, key)
    for column in _headed(table, _DIRECTION):
        if rows[column].groupby(route).nunique().max() > 1:
            route = _joined(rows, key := [*key, column])
    found = pd.DataFrame({"street": _joined(rows, name), "route": route})
    for end in ("from", "to"):
        found[end] = _joined(rows, [roles[f"{end}_street"]] if f"{end}_street" in roles else [])
    found["geometry"] = rows[roles["geometry"]] if "geometry" in roles else None
    if "geometry" not in roles and (east := _headed(table, _EAST)) and (north := _headed(table, _NORTH)):
        x, y = (pd.to_numeric(rows[columns[0]], errors="coerce") for columns in (east, north))
        found["geometry"] = ("POINT (" + x.astype(str) + " " + y.astype(str) + ")").where(x.notna() & y.notna())
    found[["start", "end", "block"]] = np.nan
    named = (found["street"] + found["route"]) != ""
    road = np.where(named, codes_of(found["street"], found["route"]), -1 - np.arange(len(rows)))
    if roles.keys() >= {"from", "to"} and (measure := table.measures.get(roles["from"])):
        ends = rows[[roles["from"], roles["to"]]].apply(pd.to_numeric, errors="coerce")
        ends = ends * QUANTITIES[measure.quantity].unit(measure.unit).factor
        found["start"], found["end"] = ends.min(axis=1, skipna=False), ends.max(axis=1, skipna=False)
        road = codes_of(found["street"], found["route"])
        run, place = _in_order(road, found["start"].to_numpy(), found["end"].to_numpy(), _GAP)
    elif roles.keys() >= {"from_street", "to_street"} or "geometry" in roles:
        worded = roles.keys() >= {"from_street", "to_street"}
        ends = [found[end].str.casefold() for end in ("from", "to")] if worded else _line_ends(found["geometry"])
        run, place, backwards = _chained(road, *ends)
        found.loc[backwards, ["from", "to"]] = found.loc[backwards, ["to", "from"]].to_numpy()
    elif block := _headed(table, _BLOCK):
        found["block"] = pd.to_numeric(rows[block[0]], errors="coerce")
        run, place = _in_order(road, found["block"].to_numpy(), found["block"].to_numpy(), _BLOCK_STEP)
    else:
        run = place = np.arange(len(rows))
    return found.assign(run=run, place=place)


def stretches(run: Array, place: Array, metres: Array, score: Array, shortest: float) -> Array:
    """Number each section with its stretch: neighbors that are treated together, to make up the shortest project.

    Each run is cut where that leaves the least variance of condition within stretches. A shorter run is one stretch.
    """
    order, stretch = np.lexsort((place, run)), np.zeros(len(run), int)
    for rows in np.split(order, np.flatnonzero(np.diff(run[order])) + 1):
        along, total = (np.append(0, np.cumsum(each)).tolist() for each in (metres[rows], metres[rows] * score[rows]))
        best, cut = [0.0] + [-np.inf] * len(rows), [0] * (len(rows) + 1)
        latest = np.searchsorted(along, np.array(along) - shortest * (1 - 1e-9), "right") - 1
        for end in range(1, len(rows) + 1):
            # A stretch that could itself be cut in two is never better, so earlier starts need no trial.
            for start in range(max(latest[max(latest[end], 0)], 0), min(latest[end], end - 1) + 1):
                fit = best[start] + (total[end] - total[start]) ** 2 / (along[end] - along[start]) + 1e-9
                if fit > best[end]:
                    best[end], cut[end] = fit, start
        end = len(rows)
        while end:
            stretch[rows[cut[end] : end]], end = rows[cut[end]], cut[end]
    return pd.factorize(stretch)[0]
