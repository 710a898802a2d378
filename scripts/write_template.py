"""Writes instances/example.xlsx, the template for a year in a workbook. Its data are made up.

python scripts/write_template.py instances/example.xlsx
"""

import sys
from datetime import date

import numpy as np
import openpyxl
from openpyxl.styles import Font

PERIODS, SCENARIOS = 26, 10
SETTINGS = [
    ["Setting", "Value", "Meaning"],
    ["periods", PERIODS, "The number of weeks, or days, to plan"],
    ["calendar", "2027-01-04:week", "The first day, and whether a period is a week or a day"],
    ["quantile", 0.9, "The share of the scenarios that the plan should be safe against"],
    ["alpha", 0.5, "The weight of the mean risk. The rest is on that quantile's excess"],
]
RESOURCES = [
    ["Name", "Max", "Min", "First", "Last"],
    ["Line crew", 2],
    ["Substation crew", 2],
    ["Crane", 1],
    ["Line crew", 1, None, date(2027, 4, 5), date(2027, 4, 18)],
]
INTERVENTIONS = [
    [
        *("Name", "Duration", "Line crew", "Substation crew", "Crane"),
        *("Earliest", "Latest", "Risk", "Substation", "Owner"),
    ],
    ["North line survey", 1, 1, None, None, None, None, 5, "North", "Lines"],
    ["North line reconductoring", 5, 2, None, None, None, None, None, "North", "Lines"],
    ["North pylon painting", 3, 1, None, None, date(2027, 3, 1), None, 12, "North", "Lines"],
    ["River crossing repair", 3, 1, None, 1, None, date(2027, 5, 3), None, "River", "Lines"],
    ["South line insulators", 4, 1, None, None, None, None, None, "South", "Lines"],
    ["South tree cutting", 2, 1, None, None, None, None, 8, "South", "Lines"],
    ["Harbour transformer swap", 4, None, 1, 1, None, None, None, "Harbour", "Substations"],
    ["Harbour breaker overhaul", 2, None, 1, None, None, None, 10, "Harbour", "Substations"],
    ["Hill busbar cleaning", 2, None, 1, None, None, None, None, "Hill", "Substations"],
    ["Hill relay upgrade", 3, None, 1, None, None, None, 15, "Hill", "Protection"],
    ["Airport transformer test", 2, None, 2, None, None, None, None, "Airport", "Substations"],
    ["Airport cable replacement", 5, 1, 1, None, None, None, None, "Airport", "Cables"],
]
RULES = [
    ["Rule", "Names", "First", "Then", "Last", "Min gap", "Max gap", "Price"],
    ["link", None, "North line survey", "North line reconductoring", None, 1, 6],
    ["together", "Harbour transformer swap, Harbour breaker overhaul"],
    ["apart", "Airport transformer test, Airport cable replacement"],
    ["blackout", "South tree cutting", date(2027, 3, 15), None, date(2027, 7, 4)],
    ["optional", "North pylon painting", None, None, None, None, None, 2],
]


def risk_rows() -> list[list[object]]:
    """Risk falls from winter to summer, and each scenario is a kind of weather."""
    rng = np.random.default_rng(1)
    weather = rng.lognormal(0, 0.4, (PERIODS, SCENARIOS))
    rows: list[list[object]] = [
        ["Name", "Period", *(f"Scenario {n + 1}" for n in range(SCENARIOS))]
    ]
    for name, *cells in INTERVENTIONS[1:]:
        if cells[6] is None:
            size, calmest = rng.uniform(20, 60), rng.uniform(8, PERIODS)
            for period in range(PERIODS):
                season = 1 + ((period - calmest) / 12) ** 2
                risks = size * season * weather[period] * rng.lognormal(0, 0.2, SCENARIOS)
                rows.append([name, period + 1, *risks.round(1).tolist()])
    return rows


def main(path: str) -> None:
    book = openpyxl.Workbook()
    book.remove(book.active)
    tables = SETTINGS, RESOURCES, INTERVENTIONS, risk_rows(), RULES
    titles = "Settings", "Resources", "Interventions", "Risk", "Rules"
    for title, rows in zip(titles, tables, strict=True):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        sheet.freeze_panes = "A2"
        for cells in sheet.columns:
            cells[0].font = Font(bold=True)
            width = max(len(str(cell.value or "")) for cell in cells) + 3
            sheet.column_dimensions[cells[0].column_letter].width = width
    book.save(path)


if __name__ == "__main__":
    main(sys.argv[1])
