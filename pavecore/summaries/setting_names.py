"""The on-screen label of each setting. Core messages name a setting by its flag, and screens replace that with this."""

import re

from pavecore.fitting.assumed import YEARS_UNTIL_POOR
from pavecore.models.registry import FAMILIES

LABELS = {
    "threshold": "A surface has failed at this cracking (%)",
    "other_thresholds": "Or when another distress reaches",
    "bounds": "Bounds between states",
    "every": "Keep one section in",
    "improvements": "Improvement with no recorded work is",
    "same_id": "Rows that share an ID are kept",
    "missing_sections": "Sections missing from the latest surveys are",
    "sheet": "Sheets to read",
    **dict.fromkeys(("stack", "join"), "Surveys to stack (the other files are joined to them)"),
    "leave_out": "Files to leave out",
    "file_years": "Year",
    "join_key": "Join by",
    "new_surface": "Work that lays a new surface",
    "work_done": "Statuses of work that was done",
    "encoding": "Text encoding",
    "decimal": "Decimal mark",
    "date_order": "Order in dates",
    "cracking_unit": "Cracking is given as",
    "life_unit": "Lives are given in",
    "pavement": "The pavement is",
    "section_length": "Length of each section",
    "network_length": "Length of the whole network",
    "rating_best": "The best rating is",
    "rating_range": "Ends of the rating scale",
    "rating_scale": "The scale is",
    "good_limit": "Good from a rating of",
    "poor_limit": "Poor from a rating of",
    "truck_percent": "Trucks (%), if no column",
    "truck_factor": "ESALs a truck",
    "lane_share": "Share in the design lane",
}
_OF_FITS = {each.name: each.label for family in FAMILIES.values() for each in (*family.options, YEARS_UNTIL_POOR)}
_NAMES = "|".join([*LABELS, *_OF_FITS])
_FLAG = re.compile(rf"--option ({_NAMES})\b(?:=([\w-]+))?|[Tt]he option '({_NAMES})'")
_OF_A_FIT = re.compile(rf"\b([Ss]et|[Uu]se|Choose|with|or) ({'|'.join(_OF_FITS)})=([\w-]+)")
_VERBS = {"Use": "Set", "use": "set", "Choose": "Set"}


def on_screen(text: object) -> str:
    """Replace each setting in a message, such as `--option poor_limit` or `noise=estimate`, with its
    control's label.
    """

    def flag(found: re.Match[str]) -> str:
        label = (_OF_FITS | LABELS)[found[1] or found[3]]
        return f"“{label}” to “{found[2]}”" if found[2] else f"“{label}”"

    def of_a_fit(found: re.Match[str]) -> str:
        verb, name, value = found.groups()
        return f"{_VERBS.get(verb, verb)} “{_OF_FITS[name]}” {'at' if verb == 'with' else 'to'} “{value}”"

    text = _FLAG.sub(flag, str(text))
    return _OF_A_FIT.sub(of_a_fit, text) if "=" in text else text
