"""The length of a road's line on the map."""

import numpy as np
import pandas as pd

_EARTH_RADIUS = 6_371_008.8
WKT = r"(?i)(SRID=\d+;)?(MULTI)?(LINESTRING|POLYGON|POINT)\s*(Z|M|ZM)?\s*\("


def line_metres(texts: pd.Series) -> pd.Series:
    """Of lines in well-known text, on a sphere. NaN unless they are lines in degrees of longitude and latitude."""
    import shapely

    codes, distinct = pd.factorize(texts)
    plain = pd.Series(distinct, dtype=object).astype(str).str.replace(r"(?i)^SRID=\d+;", "", regex=True)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(plain.where(plain.str.match(WKT), None).to_numpy(), on_invalid="ignore")
    parts, owner = shapely.get_parts(np.where(shapely.get_dimensions(shapes) == 1, shapes, None), return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    if not len(points) or not (np.abs(points) <= (180, 90)).all():
        return pd.Series(np.nan, texts.index)
    east, north = np.radians(points).T
    steps = _EARTH_RADIUS * np.hypot(np.diff(east) * np.cos(north[1:] - np.diff(north) / 2), np.diff(north))
    metres = np.bincount(owner[part[1:]], steps * (np.diff(part) == 0), len(distinct) + 1)
    return pd.Series(np.where(metres > 0, metres, np.nan)[codes], texts.index)
