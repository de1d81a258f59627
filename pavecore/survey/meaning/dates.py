"""Reads dates as people write them. The order of day and month is settled for a whole column, or else asked."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from functools import reduce

import numpy as np
import pandas as pd

from pavecore.errors import InputError, Question
from pavecore.survey.columns import labels, row_name
from pavecore.survey.meaning.levels import MOST
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.types import Array

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = r"(?i)[T ,]+\d{1,2}:\d\d.*$"
_YEAR, _NAME, _GAP = r"(?P<y>\d{4}|\d\d)", r"(?P<name>[a-z]{3})[a-z]*\.?", r"[-/. ,]+"
# `a` and `b` are a day and a month, in an order still to be settled.
_FORMS = (
    r"(?P<y>\d{4})[-/.](?P<m>\d\d?)(?:[-/.](?P<d>\d\d?))?",
    r"(?P<y>18\d\d)",
    r"(?P<y>(?:19|20)\d\d)(?:(?P<m>\d\d)(?P<d>\d\d)?)?",
    rf"(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)[-/.] ?{_YEAR}",
    rf"(?P<m>\d\d?)(?:[-/]|\.(?=\d{{4}})){_YEAR}",
    rf"(?:[a-z]+,? )?(?P<d>\d\d?)(?:st|nd|rd|th)?[-/. ]*{_NAME}[-/. ,]*{_YEAR}",
    rf"(?:[a-z]+,? )?{_NAME}{_GAP}(?:(?P<d>\d\d?)(?:st|nd|rd|th)?{_GAP})?{_YEAR}",
    r"(?P<serial>[1-7]\d{4})(?:[.,]\d+)?",
    r"(?P<y>(?:19|20)\d\d)(?P<m>0[1-9]|1[0-2])(?P<d>[0-3]\d)[0-2]\d[0-5]\d(?:\d\d)?",
    r"(?P<epoch>-?[1-9]\d{8,12})",
)

_A_DATE = (
    r"(?i)\d{4}[-/.]\d\d?([-/.]\d\d?)?([T ].*)?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}( .*)?|(0?[1-9]|1[0-2])/(\d\d){1,2}"
    rf"|(\d\d?[- ])?({'|'.join(_MONTHS)})[a-z]*[- ,.]+(\d\d?,? )?(\d\d){{1,2}}"
    r"|(18|19|20)\d\d((0[1-9]|1[0-2])[0-3]\d)?"
)
THIS_YEAR, _EARLIEST, _LATEST = date.today().year, 1800, 2200
_PLACEHOLDERS = (1899, 1900, 1905)
"""The years that a spreadsheet makes of a blank, of 0, and of a bare year taken for a count of days."""


def holds_dates(values: pd.Series) -> bool:
    """Return whether nearly all of a column's values, apart from zeros, are plainly dates or years."""
    some = values.to_numpy()[:: 1 + len(values) // 100]
    texts = [str(each).removesuffix(".0") for each in some[pd.notna(some)] if each not in (0, "0")]
    return sum(bool(re.fullmatch(_A_DATE, text)) for text in texts) > MOST * len(texts)


def years_in(values: pd.Series) -> Array:
    """Return the year of each value that could be a date, and NaN for the rest. Day and month need not be settled."""
    if values.dtype == float and not (values.between(100, _EARLIEST - 1) | (values > _LATEST)).any():
        return np.where(values >= _EARLIEST, values // 1, np.nan)
    codes, distinct = pd.factorize(labels(values))
    parts = _parts(distinct)
    years = parts["y"].fillna(1900 + (parts["serial"] - 2) // 365.25)
    return np.append(years.where(years.between(_EARLIEST, _LATEST)), np.nan)[codes]


def _fiscal_years(text: pd.Series) -> pd.Series:
    """Rewrite FY2016, FY16 and 2015-16 as 2016. A span counts only if all the values are spans, and so not months."""
    span = r"(?:fy ?)?(\d{4})[-/–](?:\d\d)?(\d\d)"
    if text.head(1).str.fullmatch(span).any():
        first, last = text.str.extract(f"^{span}$").astype(float).T.to_numpy()
        if ((first + 1) % 100 == last).all():
            return pd.Series(first + 1).map("{:.0f}".format)
    return text.str.replace(r"^fy ?(?:20)?(\d\d)$", r"20\1", regex=True)


def _parts(distinct: pd.Index) -> pd.DataFrame:
    text = pd.Series(distinct, dtype=object).str.replace(_TIME, "", regex=True).str.lower().fillna("")
    text = _fiscal_years(text)
    # The bridge inventory writes June 2015 as 615. One such value among real dates is only a slip.
    packed = r"(?P<m>0?[1-9]|1[0-2])(?P<y>\d\d)"
    forms = (packed,) if len(text) and text.str.fullmatch(packed).mean() > 0.8 else _FORMS
    patterns = [re.compile(f"{form}$") for form in forms]
    parts = pd.DataFrame(
        [next((found.groupdict() for pattern in patterns if (found := pattern.match(each))), {}) for each in text],
        columns=["y", "m", "d", "a", "b", "mark", "name", "serial", "epoch"],
        dtype=object,
    )
    numbers = parts.drop(columns=["mark", "name"]).astype(float)
    if numbers["epoch"].notna().any():
        numbers["serial"] = numbers["serial"].fillna(_serials(numbers["epoch"].dropna()))
    named = parts["name"].map({name: index for index, name in enumerate(_MONTHS, start=1)})
    numbers["m"] = numbers["m"].where(parts["name"].isna(), named.fillna(0))
    # A two-digit year is the latest that is not in the future.
    century = np.where(numbers["y"] > THIS_YEAR % 100 + 1, 1900, 2000)
    numbers["y"] = numbers["y"].where(numbers["y"] >= 100, numbers["y"] + century)
    return numbers.assign(dotted=parts["mark"] == ".", text=distinct)


def _serials(epoch: pd.Series) -> pd.Series:
    """Convert seconds or milliseconds since 1970 to a spreadsheet's days.

    Maps store local midnight in universal time, so values that all fall at one or two hours go to the nearest day.
    """
    days = epoch / (86_400_000 if epoch.abs().max() > 1e10 else 86_400)
    days = (days + 0.49 * ((days % 1).round(4).nunique() <= 2)) // 1
    return (days + 25_569).where(days.between(-40_000, 80_000))


def _orders(parts: pd.DataFrame) -> dict[str, str]:
    """Return each order of day and month that some value demands, with an example."""
    demands = {
        "day-first": (parts["a"] > 12) & (parts["b"] <= 12),
        "month-first": (parts["b"] > 12) & (parts["a"] <= 12),
    }
    return {order: parts["text"][rows].iloc[0] for order, rows in demands.items() if rows.any()}


def _order(name: str, parts: pd.DataFrame, elsewhere: set[str], mapping: SurveyMapping) -> str:
    if mapping.date_order != "auto":
        return mapping.date_order
    own = _orders(parts)
    if len(own) == 2:
        raise InputError(f"Column '{name}' mixes two orders of day and month: {' and '.join(own.values())}. Use one.")
    ambiguous = parts[parts["a"].notna() & (parts["a"] != parts["b"])]
    if own or len(elsewhere) == 1:
        return next(iter(own or elsewhere))
    if ambiguous["dotted"].all():
        return "day-first"
    a, b, text = ambiguous[["a", "b", "text"]].iloc[0]
    answers = {
        "month-first": f"{_MONTHS[int(a - 1) % 12].title()} {b:.0f}",
        "day-first": f"{a:.0f} {_MONTHS[int(b - 1) % 12].title()}",
    }
    raise Question(
        f"Column '{name}' has dates such as {text}. Does the day or the month come first?", "date_order", answers
    )


def without_zeros(dates: pd.Series) -> pd.Series:
    """Blank the zeros that an inventory writes for work that was never done."""
    return dates.mask(dates.isin([0, "0"]))


def surface_dates(
    rows: pd.DataFrame, laid: Iterable[str], mapping: SurveyMapping
) -> tuple[pd.Series, pd.Series, list[tuple[str, str]]]:
    """Return each row's survey date, the latest of its dates in the columns `laid`, and any flags."""
    columns = {f"laid {name}": without_zeros(rows[name]) for name in laid}
    dates, flags = date_columns({"survey": rows[mapping.roles["date"]], **columns}, mapping)
    surveyed, *others = dates.values()
    return surveyed, reduce(np.fmax, others) if others else pd.Series(pd.NaT, rows.index), flags


def date_columns(
    columns: Mapping[str, pd.Series], mapping: SurveyMapping
) -> tuple[dict[str, pd.Series], list[tuple[str, str]]]:
    """Convert columns to dates, with a flag for each column that has other values.

    A bare year means July 1, and a month means its 15th. Times and zones are dropped. A column that does not show its
    order of day and month follows the other columns.
    """
    coded = {key: pd.factorize(labels(raw)) for key, raw in columns.items()}
    parsed = {key: _parts(distinct) for key, (_, distinct) in coded.items()}
    elsewhere = {order for parts in parsed.values() for order in _orders(parts)}
    found, flags = {}, []
    for key, raw in columns.items():
        parts, codes, name = parsed[key], coded[key][0], str(raw.name)
        day, month = ("a", "b") if _order(name, parts, elsewhere, mapping) == "day-first" else ("b", "a")
        months = parts["m"].fillna(parts[month])
        days = parts["d"].fillna(parts[day]).fillna(months.notna() * 14 + 1)
        fields = pd.DataFrame(
            {"year": parts["y"].where(parts["y"].between(_EARLIEST, _LATEST)), "month": months.fillna(7), "day": days}
        )
        dates = pd.to_datetime(fields, errors="coerce").fillna(
            pd.Timestamp("1899-12-30") + pd.to_timedelta(parts["serial"].dropna(), "D")
        )
        found[key] = pd.Series(np.append(dates.to_numpy("datetime64[ns]"), np.datetime64("NaT"))[codes], raw.index)
        bad = raw[found[key].isna() & (codes >= 0)]
        if len(bad):
            text = (
                f"{len(bad):,} values in '{name}' are not dates ('{labels(bad).iloc[0]}' in {row_name(bad.index[0])})"
            )
            if len(bad) > 0.4 * raw.count():
                raise InputError(f"{text}. Write them like 2021-06-30, or choose another column.")
            flags.append((name, f"{text} and count as blank."))
        if dates.dt.year.isin(_PLACEHOLDERS).any():
            coded_as = found[key].dt.year.isin(_PLACEHOLDERS)
            if coded_as.sum() > max(0.05 * raw.count(), 2):
                found[key] = found[key].mask(coded_as)
                text = f"{coded_as.sum():,} dates in '{name}' are such as {labels(raw[coded_as]).iloc[0]}"
                flags.append((name, f"{text}, which is a spreadsheet's mark for a lost date, and count as blank."))
    return found, flags
