"""Naming a user's survey in captions. An engineer sees a short name, and an audience sees no file names at all."""

import json
import re
import textwrap
from typing import Any

from pydantic_core import to_json

from pavecore.study.plans import Plans

_SUFFIX = r"\.(?:csv|tsv|txt|xls[xmb]?|ods|parquet|(?:geo)?json|gpkg|shp|dbf|zip|gz)\b"
_MORE = r"(?: and ([\d,]+) more files?)?"
_IDENTIFYING = ("name", "levels", "value")
"""A panel sends these fields back to say what was chosen, so they must not change."""
_LONGEST = 32


def survey_names(plans: Plans) -> list[str]:
    """Return the names of the user's surveys, with those behind the models in use first."""
    pattern = f".*?{_SUFFIX}(?:, .*?{_SUFFIX})?{_MORE}"
    known = [origin.survey for origin in plans.study.origins.values()] + ([plans.survey.name] if plans.survey else [])
    in_use = [
        max((name for name in known if name in model.source), key=len, default=found[0])
        for model in plans.study.models.models
        if (found := re.match(pattern, model.source, re.IGNORECASE))
    ]
    return [name for name in dict.fromkeys([*in_use, *reversed(known)]) if re.search(_SUFFIX, name, re.IGNORECASE)]


def brief_name(name: str) -> str:
    """Shorten a long list of files to the words of the first one's name."""
    if len(name) <= _LONGEST:
        return name
    first, *others = re.split(_SUFFIX, name, flags=re.IGNORECASE)
    more = re.match(_MORE, others[-1]) if others else None
    count = len(others) + (int(more[1].replace(",", "")) if more and more[1] else 0)
    # With several files, a number in the first one's name is usually its year, which the others do not share.
    words = [word for word in re.split(r"[\W_]+", first) if not (count > 1 and word.isdigit())]
    short = textwrap.shorten(" ".join(words), _LONGEST, placeholder="") or first[:_LONGEST]
    return f"{short} ({count} files)" if count > 1 else short


def _replaced(text: str, names: dict[str, str]) -> str:
    """Replace in one pass, with the longest name first, so that no replacement is itself replaced."""
    pattern = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(pattern, lambda found: names[found[0]], text) if names else text


def with_brief_sources(plans: Plans, content: bytes) -> bytes:
    """Shorten the captions in a panel's JSON. Each survey gets the name that the user gave it, or a brief one."""
    names = {name: plans.study.source_names.get(name) or brief_name(name) for name in survey_names(plans)}
    if all(name == shown for name, shown in names.items()):
        return content
    return re.sub(
        rb'(?<=[{,]"source":)"(?:[^"\\]|\\.)*"', lambda found: to_json(_replaced(json.loads(found[0]), names)), content
    )


def without_file_names(plans: Plans, text: str) -> str:
    """Replace each survey's name with the one that the user gave it, or else with "the survey"."""
    if not re.search(_SUFFIX, text, re.IGNORECASE):
        return text
    files = [name for origin in plans.study.origins.values() for name, _ in origin.files]
    files += [name for name, _ in (plans.survey.parts if plans.survey else ())]
    names = {name: "one file" for name in files if re.search(_SUFFIX, name, re.IGNORECASE)}
    names |= {name: plans.study.source_names.get(name) or "the survey" for name in survey_names(plans)}
    text = re.sub(rf"[^\s'(]+{_SUFFIX}{_MORE}", "the survey", _replaced(text, names), flags=re.IGNORECASE)
    return re.sub(r"(^|\. )(the survey|one file)", lambda found: found[1] + found[2].capitalize(), text)


def panel_without_file_names(plans: Plans, content: bytes) -> bytes:
    """Apply `without_file_names` to all the text in a panel's JSON."""

    def plain(node: Any) -> Any:
        if isinstance(node, dict):
            return {key: item if key in _IDENTIFYING else plain(item) for key, item in node.items()}
        if isinstance(node, list):
            return list(map(plain, node))
        return without_file_names(plans, node) if isinstance(node, str) else node

    return to_json(plain(json.loads(content))) if re.search(_SUFFIX.encode(), content, re.IGNORECASE) else content
