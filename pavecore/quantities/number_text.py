"""A number that has been written out for a reader, and that a workbook can still store as a number."""

from typing import Self


class NumberText(str):
    """A string that also carries its value and Excel format, so one table serves a page, a report and a workbook."""

    __slots__ = ("excel_format", "value")
    value: float
    excel_format: str

    @classmethod
    def whole(cls, value: float) -> Self:
        """Write a number with thousands separators and no decimals."""
        return cls._of(f"{value:,.0f}", value, "#,##0")

    @classmethod
    def percent(cls, share: float) -> Self:
        """Write a share from 0 to 1 as a whole percentage."""
        return cls._of(f"{share:.0%}", share, "0%")

    @classmethod
    def _of(cls, text: str, value: float, excel_format: str) -> Self:
        made = cls(text)
        made.value, made.excel_format = float(value), excel_format
        return made
