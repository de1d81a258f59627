"""The length of a road's line on the map."""

import numpy as np
import pandas as pd

from pavecore.types import Array

_EARTH_RADIUS = 6_371_008.8
WKT = r"(?i)(SRID=\d+;)?(MULTI)?(LINESTRING|POLYGON|POINT)\s*(Z|M|ZM)?\s*\("


def shapes_in(texts: pd.Series) -> Array:
    """Shapely's shapes from well-known text; None where there is none that can be read."""
    import shapely

    plain = texts.astype(str).str.replace(r"(?i)^SRID=\d+;", "", regex=True)
    with np.errstate(invalid="ignore"):
        return shapely.from_wkt(plain.where(plain.str.match(WKT), None).to_numpy(), on_invalid="ignore")


def line_metres(texts: pd.Series) -> pd.Series:
    """Of lines in well-known text, on a sphere. NaN unless they are lines in degrees of longitude and latitude."""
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
    metres = np.bincount(owner[part[1:]], steps * (np.diff(part) == 0), len(distinct) + 1)
    return pd.Series(np.where(metres > 0, metres, np.nan)[codes], texts.index)
