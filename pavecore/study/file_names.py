"""Text for a council, which has no use for the names of an engineer's files."""

import json
import re
from typing import Any

from pydantic_core import to_json

from pavecore.study.plans import Plans

_SUFFIX = r"\.(?:csv|tsv|txt|xls[xmb]?|ods|parquet|(?:geo)?json|gpkg|shp|dbf|zip|gz)\b"
_MORE = r"(?: and [\d,]+ more files?)?"
_IDENTIFYING = ("name", "levels", "value")
"""A panel sends these back to say what was chosen."""


def without_file_names(plans: Plans, text: str) -> str:
    """Names that the study knows may have spaces in them."""
    if not re.search(_SUFFIX, text, re.IGNORECASE):
        return text
    origins, survey = plans.study.origins.values(), plans.survey
    whole = [origin.survey for origin in origins] + ([survey.name] if survey else [])
    whole += [
        found[0] for model in plans.study.models.models if (found := re.match(f".*?{_SUFFIX}{_MORE}", model.source))
    ]
    parts = [name for origin in origins for name, _ in origin.files] + [
        name for name, _ in (survey.parts if survey else ())
    ]
    for names, word in ((whole, "the survey"), (parts, "one file")):
        for name in sorted({name for name in names if re.search(_SUFFIX, name, re.IGNORECASE)}, key=len, reverse=True):
            text = text.replace(name, word)
    text = re.sub(rf"[^\s'(]+{_SUFFIX}{_MORE}", "the survey", text, flags=re.IGNORECASE)
    return re.sub(r"(^|\. )(the survey|one file)", lambda found: found[1] + found[2].capitalize(), text)


def panel_without_file_names(plans: Plans, content: bytes) -> bytes:
    """For the JSON of a panel."""

    def plain(node: Any) -> Any:
        if isinstance(node, dict):
            return {key: item if key in _IDENTIFYING else plain(item) for key, item in node.items()}
        if isinstance(node, list):
            return list(map(plain, node))
        return without_file_names(plans, node) if isinstance(node, str) else node

    return to_json(plain(json.loads(content))) if re.search(_SUFFIX.encode(), content, re.IGNORECASE) else content
