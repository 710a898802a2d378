"""Writes instances/example.xlsx, the template for a year in a workbook. Its data are made up.

python scripts/write_template.py instances/example.xlsx
"""

import sys
from datetime import date

import numpy as np
import openpyxl
from openpyxl.styles import Font

WEEKS, SCENARIOS = 52, 10
SETTINGS = [
    ["Setting", "Value", "Meaning"],
    ["plan name", "North region", "Tells this plan's events from others in a calendar"],
    ["calendar", "2027-01-04:day", "The first day, and whether a period is a day or a week"],
    ["periods", 7 * WEEKS, "The number of days, or weeks, to plan"],
    ["working days", "Mon-Fri", "The days on which crews work"],
    ["holidays", "FR, 2027-12-24 to 2027-12-31", "A country or region, dates, or both"],
    ["quantile", 0.9, "The share of the scenarios that the plan should be safe against"],
    ["alpha", 0.5, "The weight of the mean risk. The rest is on that quantile's excess"],
]


def day(month: int, number: int) -> date:
    return date(2027, month, number)


RESOURCES = [
    ["Name", "Max", "First", "Last", "Note"],
    ["Line crew", 2],
    ["Substation crew", 2],
    ["Protection team", 1],
    ["Crane", 1],
    ["Line crew", 1, day(8, 2), day(8, 20), "Summer leave"],
]
LINE, STATION, RELAY = "Line crew", "Substation crew", "Protection team"
INTERVENTIONS = [
    ["Name", "Working days", "Crew", "Not before", "Finish by", "Risk", "Assets", "Owner"],
    ["North line survey", 3, LINE, day(2, 15), day(4, 2), 5, "North 1", "Lines"],
    ["North line reconductoring", 25, LINE, day(3, 15), day(6, 25), None, "North 1", "Lines"],
    ["North line insulators", 8, LINE, day(4, 1), day(7, 30), None, "North 2", "Lines"],
    ["North pylon painting", 15, LINE, day(6, 1), day(9, 17), 12, "North 2", "Lines"],
    ["River crossing repair", 10, f"{LINE}, Crane", day(4, 1), day(5, 28), None, "River", "Lines"],
    ["South line insulators", 20, LINE, day(7, 1), day(10, 15), None, "South", "Lines"],
    ["South tree cutting", 6, LINE, day(1, 11), day(4, 30), 8, "South", "Lines"],
    [
        "Harbour transformer swap",
        20,
        f"{STATION}, Crane",
        day(4, 12),
        day(7, 23),
        None,
        "T1",
        "Plant",
    ],
    ["Harbour breaker overhaul", 8, STATION, day(4, 12), day(7, 23), 10, "T1", "Plant"],
    ["Harbour relay test", 2, RELAY, day(5, 3), day(8, 27), 4, "T1", "Protection"],
    ["Hill busbar cleaning", 5, STATION, day(8, 30), day(10, 29), None, "Hill bus", "Plant"],
    ["Hill relay upgrade", 12, RELAY, day(9, 13), day(11, 26), 15, "Hill bus", "Protection"],
    [
        "Airport transformer test",
        4,
        f"{STATION}, {RELAY}",
        day(3, 1),
        day(5, 14),
        None,
        "T2",
        "Plant",
    ],
    [
        "Airport cable joint",
        15,
        f"{LINE}, {STATION}",
        day(3, 1),
        day(6, 11),
        None,
        "Cable",
        "Cables",
    ],
]
RULES = [
    ["Rule", "Names", "First", "Then", "Last", "Min gap", "Max gap", "Count", "Price"],
    ["link", None, "North line survey", "North line reconductoring", None, "1 week", "6 weeks"],
    ["link", None, "Harbour transformer swap", "Harbour relay test", None, 0, 7],
    ["together", "Harbour transformer swap, Harbour breaker overhaul"],
    ["apart", "North line reconductoring, North line insulators"],
    ["apart", "Airport transformer test, Airport cable joint"],
    ["at most", None, day(4, 1), None, day(6, 30), None, None, 3],
    ["blackout", "South tree cutting", day(3, 15), None, day(7, 31)],
    ["optional", "North pylon painting", None, None, None, None, None, None, 2],
]


def risk_rows() -> list[list[object]]:
    """Risk falls from winter to summer, and each scenario is a kind of weather."""
    rng = np.random.default_rng(1)
    weather = rng.lognormal(0, 0.4, (WEEKS, SCENARIOS))
    rows: list[list[object]] = [["Name", "Week", *(f"Scenario {n + 1}" for n in range(SCENARIOS))]]
    for name, *cells in INTERVENTIONS[1:]:
        if cells[4] is None:
            size, calmest = rng.uniform(20, 60), rng.uniform(16, 34)
            for week in range(WEEKS):
                season = 1 + ((week - calmest) / 14) ** 2
                risks = size * season * weather[week] * rng.lognormal(0, 0.2, SCENARIOS)
                rows.append([name, f"2027-W{week + 1:02}", *risks.round(1).tolist()])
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
