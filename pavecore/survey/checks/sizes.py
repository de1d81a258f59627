"""Whether the network's size is known, and whether its columns of size agree with each other."""

from collections.abc import Iterator

import pandas as pd

from pavecore.quantities import number
from pavecore.quantities.units import DISTANCE
from pavecore.survey.as_read import AsRead
from pavecore.survey.checks.comparing import as_numbers, changes
from pavecore.survey.checks.measures import looks_like
from pavecore.survey.checks.units import other_units
from pavecore.survey.meaning.dates import holds_dates
from pavecore.survey.meaning.identity import like_an_id
from pavecore.survey.meaning.issues import Answer, DataIssue, NumberField, tenths
from pavecore.survey.meaning.lines import line_metres
from pavecore.survey.meaning.units import middle
from pavecore.survey.meaning.vocabulary import says, words
from pavecore.survey.tables.measurements import LTPP_LENGTH, is_ltpp, quantity_values

_LENGTHS = (
    NumberField("Length of the whole network", "network_length"),
    NumberField("Length of each section", "section_length"),
)
_FEW = 0.1
"""The share of sections with no size to which a plan gives the median."""
_NO_LENGTH = r"thick|depth|width|area|cost|pct|percent|index|adt|esal|temp|precip|(^|_)(lat|lon|block)"
_MOST_CODES = 12
_AGREE = 1.25
_UNIT_RATIOS = {one.factor / other.factor for one in DISTANCE for other in DISTANCE if one != other}


def likely_lengths(read: AsRead) -> list[str]:
    """The unused columns of varied positive numbers that stay the same for a section. Unless one is called a length,
    codes and grades are told from lengths by their few values, and serial numbers by their narrow spread."""
    rows = read.sample

    def suits(values: pd.Series) -> bool:
        pairs = changes(rows, values)
        steady = not len(pairs) or (pairs["before"] == pairs["after"]).mean() > 0.8
        varied = values.nunique() > 2 and not values.is_monotonic_increasing
        return bool(steady and varied and (values > 0).mean() > 0.9 and not holds_dates(values))

    named = [c for c in read.spare if not (like_an_id(c) or looks_like(c) or says(c, _NO_LENGTH))]
    found = [c for c in named if rows[c].dtype != object and suits(rows[c])]
    called = [c for c in found if "len" in words(c)]
    varied = (c for c in found if rows[c].nunique() > min(_MOST_CODES, rows["_id"].nunique() / 2))
    return called or [c for c in varied if rows[c].std() > 0.1 * rows[c].mean()]


def issues(read: AsRead) -> Iterator[DataIssue]:
    rows, lengths = read.sample, read.lengths
    table, roles = read.places.with_rows(rows), read.mapping.roles
    length, width, area = (
        quantity_values(table, name) if (column := table.column_of(name)) and rows[column].dtype != object else None
        for name in ("section_length", "surveyed_width", "section_area")
    )
    if area is None or not area.count():
        yield from _unknown(read, lengths)
    if length is None:
        return
    column = str(table.column_of("section_length"))
    answers = other_units(read, column)
    if width is not None and middle(width) > middle(length) > 0:
        wide = str(table.column_of("surveyed_width"))
        text = f"By '{wide}' and '{column}', most sections are wider than they are long."
        swap = Answer("Swap the two", {"length": wide, "width": column})
        yield DataIssue("unit", ("wider", column, wide), text, (swap, *answers), of_size=True, of_curves=False)
    witnesses = {}
    if width is not None and area is not None:
        witnesses["its area over its width"] = area / width.where(width > 0)
    if roles.keys() >= {"from", "to"} and (start := quantity_values(table, "position")) is not None:
        factor = middle(start.abs() / as_numbers(rows, roles["from"]).abs())
        span = (as_numbers(rows, roles["to"]) - as_numbers(rows, roles["from"])).abs() * factor
        witnesses |= {} if roles["from"] in read.mapping.assumed else {"its limits": span}
    if "geometry" in roles:
        drawn = line_metres(rows[roles["geometry"]].head(2000))
        witnesses |= {"its line on the map": drawn} if _by_a_unit(length / drawn) else {}
    for name, witness in witnesses.items():
        if (ratio := middle(length / witness)) and not 1 / _AGREE < ratio < _AGREE:
            text = f"A section's '{column}' is typically {number(ratio)} times the length given by {name}. It is used."
            yield DataIssue("unit", ("sizes-differ", column, name), text, answers, of_size=True, of_curves=False)


def _by_a_unit(ratios: pd.Series) -> bool:
    """A line may be only a sketch, so it counts against a length only where one unit's mistake would explain all."""
    usual = middle(ratios)
    alike = usual and ((ratios / usual - 1).abs().dropna() < 0.1).mean() > 0.7
    return bool(alike) and any(abs(usual / each - 1) < 0.07 for each in _UNIT_RATIOS)


def _unknown(read: AsRead, lengths: pd.Series) -> Iterator[DataIssue]:
    if (lacking := lengths.isna().mean()) <= _FEW:
        return
    if lacking < 1:
        text = f"{lengths.isna().sum():,} of the {len(lengths):,} sections have no length, so plans leave them out."
        yield DataIssue(
            "sections",
            ("some-lengths", tenths(lacking)),
            text,
            (),
            _LENGTHS,
            "Leave them out",
            of_size=True,
            of_curves=False,
        )
        return
    text = (
        f"The network's size is not known: nothing gives the lengths of its {len(lengths):,} sections. Any money rests "
        "on 1 km for each, which is only a stand-in."
    )
    answers = tuple(Answer(f"'{column}' is the length", {"length": column}) for column in likely_lengths(read)[:3])
    if is_ltpp(read.table):
        answers = (Answer("They are LTPP's, each 500 ft (152.4 m)", settings={"section_length": LTPP_LENGTH}),)
    yield DataIssue("sections", ("no-length",), text, answers, _LENGTHS, agree="", of_size=True, of_curves=False)
