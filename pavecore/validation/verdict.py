"""The verdict."""

from pavecore.models.core.model import Model
from pavecore.quantities import counted

_ORDER = ("serious", "caution", "note")
UNRELIABLE = "Do not rely on this model until its problems are mended."


def headline(model: Model) -> tuple[str, str]:
    """The gravest severity, or "sound", and the verdict that every page gives: how far to trust the model, how it
    did in its own test, and which flaws of the survey it allows for."""
    counts = [sum(finding.severity == severity for finding in model.findings) for severity in _ORDER[:2]]
    severity, trust = "sound", "No check found a problem."
    if counts[0]:
        severity, trust = "serious", UNRELIABLE
    elif counts[1]:
        severity, trust = "caution", f"Use with care: {counted(counts[1], 'caution')}."
    named = ", and for ".join(dict.fromkeys(finding.allowed_for for finding in model.findings if finding.allowed_for))
    tested = f" {model.check.text}" if model.check else ""
    return severity, trust + tested + (f" It allows for {named}." if named else "")


def next_step(model: Model) -> str:
    if grave := [finding.text for finding in model.findings if finding.severity != "note"]:
        return grave[0].removeprefix(model.check.text if model.check else "").strip()
    return "Next, ask what if or plan a budget. Add each new survey to test it again."
