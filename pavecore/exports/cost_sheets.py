"""Life-cycle costs as live formulas, so that a reviewer can follow each figure and change a price or the rate.

Each formula is saved with its value, for programs that show a workbook without working it out.
"""

from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from pavecore.exports.sheets import new_sheet
from pavecore.planning.money import LANES
from pavecore.planning.road import Appraisal, discount_factors
from pavecore.quantities import QUANTITIES
from pavecore.study.costing import Costing

_RATE, _SIZE, _PATCHING = "Prices!$B$3", "Prices!$B$4", "Prices!$B$5"
_FIRST_ROW = 4
"""The row of the first alternative on each sheet, counted from 1."""


class _Sheets:
    """The cost sheets of a workbook. Prices are per lane-km or lane-mile, and thicknesses are in the study's unit."""

    def __init__(self, book: Any, costing: Costing) -> None:
        self.planning, self.pricing, system = costing.planning, costing.pricing, costing.study.system
        self.lane, self.length = LANES[system], QUANTITIES["overlay_thickness"].shown_in(system)
        self.costs, self.prices, self.work, self.failed = (
            new_sheet(book, name) for name in ("Costs", "Prices", "Work", "Failed")
        )
        self.bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        self.money, self.tenths, self.share = (book.add_format({"num_format": f}) for f in ("#,##0", "0.00", "0.0000"))
        self.typed = book.add_format({"font_color": "#0000FF", "num_format": "#,##0.00##"})
        self.rows: dict[str, int] = {}
        """The row of each price, counted from 1."""
        self.last = xl_col_to_name(self.planning.years)
        self._headings()

    def _headings(self) -> None:
        planning, lane, length, factors = self.planning, self.lane, self.length.label, discount_factors(self.planning)
        self.prices.write(0, 0, "Blue figures can be changed. The years of work and the chances come from the models.")
        settings = {
            "Real discount rate (%)": planning.discount_percent,
            f"Size ({lane.plural})": self.pricing.lane_km / lane.lane_km,
            f"Patching ({planning.currency} per {lane.name} per year)": planning.patching_cost * lane.lane_km,
        }
        for row, (label, value) in enumerate(settings.items(), start=2):
            self.prices.write(row, 0, label)
            self.prices.write(row, 1, value, self.typed)
        headings = [
            f"Prices ({planning.currency} per {lane.name})",
            "Fixed cost",
            f"Cost per {length}",
            f"Thickness ({length})",
        ]
        self.prices.write_row(6, 0, [*headings, "Unit price", "Price is"], self.bold)
        self.costs.write(0, 0, f"Net present values in {self.pricing.unit}, over {planning.years} years")
        headings = ["Alternative", f"Thickness ({length})", f"Priced base ({length})", "Initial cost", "Later work"]
        headings += ["Patching", "Last surface's cost", "Laid in year", "Its service life (years)", "Salvage value"]
        self.costs.write_row(2, 0, [*headings, "Life-cycle cost"], self.bold)
        titles = (f"Work at the start of each year ({planning.currency} per {lane.name})", "Chance of needing patching")
        for sheet, title in zip((self.work, self.failed), titles, strict=True):
            sheet.write(0, 0, title)
            sheet.write_row(1, 0, ["Year", *range(planning.years)], self.bold)
            sheet.write(2, 0, "Discount factor", self.bold)
            for year in range(planning.years):
                sheet.write_formula(
                    2, year + 1, f"=(1+{_RATE}/100)^-{xl_col_to_name(year + 1)}2", self.share, factors[year]
                )
        for sheet in (self.costs, self.prices, self.work, self.failed):
            sheet.set_column(0, 0, 40)
            sheet.set_column(1, planning.years + 10, 14 if sheet in (self.costs, self.prices) else 10)
            if sheet is not self.prices:
                sheet.freeze_panes(_FIRST_ROW - 1, 1)

    def _price_row(self, name: str, fixed: float, per_mm: float, example: bool, thickness: float | None = None) -> int:
        """Return a price's row, and write the price if this is its first use."""
        if name not in self.rows:
            row, lane_km = self.rows.setdefault(name, 8 + len(self.rows)), self.lane.lane_km
            self.prices.write(row - 1, 0, name)
            self.prices.write_row(row - 1, 1, [fixed * lane_km, per_mm * lane_km * self.length.factor], self.typed)
            if thickness is not None:
                self.prices.write(row - 1, 3, thickness / self.length.factor)
                whole = (fixed + per_mm * thickness) * lane_km
                self.prices.write_formula(row - 1, 4, f"=B{row}+C{row}*D{row}", self.money, whole)
            self.prices.write(row - 1, 5, "An example" if example else "As typed")
        return self.rows[name]

    def _later_work(self, row: int, appraisal: Appraisal) -> None:
        for year, each in appraisal.alternative.work:
            price = self._price_row(
                each.name, each.fixed_cost, each.cost_per_mm, each.has_example_price, each.thickness
            )
            self.work.write_formula(row - 1, year + 1, f"=Prices!$E${price}", self.money, each.cost * self.lane.lane_km)
        self.failed.write_row(row - 1, 1, appraisal.alternative.failed.tolist(), self.share)

    def _first_cost(self, row: int, appraisal: Appraisal) -> str:
        first, parts = appraisal.costs.first, []
        if first.construction:
            example = any(each.has_example_price for each in first.rate.prices)
            price = self._price_row(f"First cost: {first.construction.lower()}", *first.rate[:2], example)
            parts.append(f"Prices!$B${price}+Prices!$C${price}*B{row}")
        if first.base_type:
            price = self._price_row(f"First cost: {first.base_type} base", 0, first.base_per_mm, False)
            parts.append(f"Prices!$B${price}+Prices!$C${price}*C{row}")
        return f"={_SIZE}*({'+'.join(parts) or 0})"

    def add(self, row: int, appraisal: Appraisal) -> None:
        alternative, costs, _ = appraisal
        size, years, laid, surfaces = (
            self.pricing.lane_km,
            self.planning.years,
            alternative.last_laid,
            alternative.surfaces,
        )
        for sheet in (self.costs, self.work, self.failed):
            sheet.write(row - 1, 0, alternative.name)
        self._later_work(row, appraisal)

        def discounted(sheet: str) -> str:
            return f"SUMPRODUCT({sheet}!$B$3:${self.last}$3,{sheet}!B{row}:{self.last}{row})"

        left = f"MAX(1-({years}-H{row})/MAX(I{row},0.000000001),0)"
        last = (
            (f"={_SIZE}*Work!{xl_col_to_name(laid + 1)}{row}", surfaces[-1].treatment.cost)
            if surfaces
            else (f"=D{row}", costs.first.total)
        )
        formulas = {
            "D": (self._first_cost(row, appraisal), costs.first.total),
            "E": (f"={_SIZE}*{discounted('Work')}", costs.treatments),
            "F": (f"={_SIZE}*{_PATCHING}*{discounted('Failed')}", costs.patching),
            "G": last,
            "J": (f"=G{row}*{left}*(1+{_RATE}/100)^-{years}", costs.remaining),
            "K": (f"=D{row}+E{row}+F{row}-J{row}", costs.total),
        }
        for column, (formula, value) in formulas.items():
            self.costs.write_formula(f"{column}{row}", formula, self.money, value * size)
        thicknesses = (costs.first.thickness, costs.first.base_thickness)
        self.costs.write_row(row - 1, 1, [each / self.length.factor for each in thicknesses])
        self.costs.write(row - 1, 7, laid)
        self.costs.write(row - 1, 8, alternative.service_life, self.tenths)


def write_cost_sheets(book: Any, costing: Costing, appraisals: Sequence[Appraisal]) -> None:
    if appraisals:
        sheets = _Sheets(book, costing)
        for row, appraisal in enumerate(appraisals, start=_FIRST_ROW):
            sheets.add(row, appraisal)
