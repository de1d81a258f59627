"""Measures the length of a road's line on the map."""

import numpy as np
import pandas as pd

from pavecore.types import Array

_EARTH_RADIUS = 6_371_008.8
WKT = r"(?i)(SRID=\d+;)?(MULTI)?(LINESTRING|POLYGON|POINT)\s*(Z|M|ZM)?\s*\("


def shapes_in(texts: pd.Series) -> Array:
    """Parse well-known text into shapes, with None for any that cannot be read."""
    import shapely

    plain = texts.astype(str).str.replace(r"(?i)^SRID=\d+;", "", regex=True)
    with np.errstate(invalid="ignore"):
        return shapely.from_wkt(plain.where(plain.str.match(WKT), None).to_numpy(), on_invalid="ignore")


def line_meters(texts: pd.Series) -> pd.Series:
    """Return the lengths on a sphere of lines in well-known text. They are NaN unless the lines are in degrees."""
    import shapely

    codes, distinct = pd.factorize(texts)
    shapes = shapes_in(pd.Series(distinct, dtype=object))
    shapes[shapely.get_dimensions(shapes) != 1] = None
    parts, owner = shapely.get_parts(shapes, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    if not len(points) or not (np.abs(points) <= (180, 90)).all():
        return pd.Series(np.nan, texts.index)
    east, north = np.radians(points).T
    steps = _EARTH_RADIUS * np.hypot(np.diff(east) * np.cos(north[1:] - np.diff(north) / 2), np.diff(north))
    meters = np.bincount(owner[part[1:]], steps * (np.diff(part) == 0), len(distinct) + 1)
    return pd.Series(np.where(meters > 0, meters, np.nan)[codes], texts.index)
