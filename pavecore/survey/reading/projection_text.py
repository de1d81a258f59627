"""Rewrites a projection's well-known text (WKT) so that it cannot name a file or an address.

WKT has several ways to name a grid or a settings file, and PROJ opens whatever is named. So a file's own text never
reaches PROJ. It is parsed here, and written out again with only the parts that define a horizontal projection by names
and numbers. Leaving out a grid moves a road by about as much as its datum differs from WGS84, and changes no length.
"""

import re
from typing import NamedTuple

_TOKEN = re.compile(r'"(?:[^"]|"")*"|[\w.+-]+|\S')
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_DEEPEST = 16
_HORIZONTAL = {"PROJCS", "GEOGCS", "PROJCRS", "GEOGCRS", "GEODCRS", "BOUNDCRS"}
_KEPT = _HORIZONTAL | {
    "ABRIDGEDTRANSFORMATION", "ANGLEUNIT", "AUTHORITY", "AXIS", "BASEGEODCRS", "BASEGEOGCRS", "CONVERSION", "CS",
    "DATUM", "DYNAMIC", "ELLIPSOID", "ENSEMBLE", "ENSEMBLEACCURACY", "FRAMEEPOCH", "ID", "LENGTHUNIT", "MEMBER",
    "MERIDIAN", "METHOD", "ORDER", "PARAMETER", "PRIMEM", "PROJECTION", "SCALEUNIT", "SOURCECRS", "SPHEROID",
    "TARGETCRS", "TOWGS84", "UNIT",
}  # fmt: skip
_PROJ_SETTING = re.compile(
    rf"\+((a|b|f|rf|R|k|k_0|x_0|y_0|lat_(\d|ts)|lon_\d|lonc|alpha|gamma|zone|to_meter|towgs84)={_NUMBER}(,{_NUMBER})*"
    r"|(proj|ellps|datum|units|pm|axis)=[\w-]+|nadgrids=@null|south|no_uoff|no_defs|wktext)"
)
"""The settings of a PROJ string that are kept. GDAL's WKT for Web Mercator is wrong without that string."""


class _Node(NamedTuple):
    keyword: str
    values: list[str]
    """The numbers, bare words and quoted names that this part holds."""
    children: list["_Node"]


def _parsed(text: str) -> _Node | None:
    """Parse WKT into a tree, or return None if it is malformed."""
    open_nodes = [_Node("", [], [])]
    for token in (found[0] for found in _TOKEN.finditer(text)):
        node = open_nodes[-1]
        if token in ("[", "("):
            if not node.values or len(open_nodes) > _DEEPEST:
                return None
            node.children.append(_Node(node.values.pop().upper(), [], []))
            open_nodes.append(node.children[-1])
        elif token in ("]", ")") and len(open_nodes) > 1:
            open_nodes.pop()
            if len(open_nodes) == 1:  # ArcGIS may add a vertical system after the horizontal one.
                return node
        elif (token.startswith('"') and len(token) > 1) or re.fullmatch(r"[\w.+-]+", token, re.ASCII):
            node.values.append(token)
        elif token != ",":
            return None
    return None


def _can_open_files(node: _Node) -> bool:
    """Return whether this part, or one inside it, is a PROJ command or a parameter that is not a number."""
    if node.keyword in ("METHOD", "PROJECTION"):
        return any(_plain(value).strip('" ').upper().startswith("PROJ") for value in node.values)
    if node.keyword in ("PARAMETER", "PARAMETERFILE"):
        return node.keyword != "PARAMETER" or not all(re.fullmatch(_NUMBER, value) for value in node.values[1:])
    return any(map(_can_open_files, node.children))


def _horizontal(node: _Node) -> _Node | None:
    """Find the horizontal system, without a vertical one or a datum shift that needs a file."""
    if node.keyword in ("COMPD_CS", "COMPOUNDCRS", "SOURCECRS") or (
        node.keyword == "BOUNDCRS" and _can_open_files(node)
    ):
        return _horizontal(node.children[0]) if node.children else None
    return node if node.keyword in _HORIZONTAL and not _can_open_files(node) else None


def _plain(value: str) -> str:
    """Remove from a quoted name every character that PROJ could read as a quotation mark or a setting."""
    return '"' + re.sub(r"[^\w .,()/'+-]", " ", value[1:-1]) + '"' if value.startswith('"') else value


def _written(node: _Node) -> str:
    if node.keyword == "EXTENSION" and len(node.values) == 2 and node.values[0].upper() == '"PROJ4"':
        settings = " ".join(filter(_PROJ_SETTING.fullmatch, node.values[1].strip('"').split()))
        return f'EXTENSION["PROJ4","{settings}"]' if "+proj=" in settings else ""
    if node.keyword not in _KEPT:
        return ""
    return f"{node.keyword}[{','.join([*map(_plain, node.values), *filter(None, map(_written, node.children))])}]"


def self_contained(projection: str) -> str:
    """Return a code or WKT for this projection that refers to nothing outside itself, or "" if there is none."""
    if re.fullmatch(r"(EPSG|ESRI):[0-9]+", projection):
        return projection
    root = _parsed(projection)
    horizontal = root and _horizontal(root)
    return _written(horizontal) if horizontal else ""
