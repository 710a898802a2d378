"""The manual's examples run, and print what it says."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rte_maint.quantile.inequalities import quantile_of
from rte_maint.quantile.trimmed import TrimmedSeparator
from tests.support import ROOT


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", (ROOT / "docs" / page).read_text())


def test_the_guide_to_a_weeks_changes(tmp_path):
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    functions, printed = "", ""
    for language, text in blocks("replanning.md"):
        if language == "text":
            assert [line for line in text.splitlines() if line not in printed] == [], printed
            continue
        finished = subprocess.run(
            ["sh", "-ec", functions + text],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
        )
        status = re.search(r"# Exit status (\d)", text)
        assert finished.returncode == (int(status[1]) if status else 0), finished.stderr
        functions += "".join(re.findall(r"(?m)^\w+\(\) .*\n", text))
        printed = finished.stdout
    page = (tmp_path / "new.html").read_text()
    assert "<td>Intervention_16</td><td>7 (2027-02-15)</td><td>6 (2027-02-08)</td>" in page
    assert "Bound and gap refer to the objective, among plans with the fewest moves" in page
    assert '"2027-02-08","2027-02-14",7\n' in (tmp_path / "new.csv").read_text()


def test_own_data_and_replanning_from_python():
    names = {}
    for _, code in blocks("api.md"):
        if "rte_maint.Model(" in code or "rte_maint.replan(" in code:
            exec(code, names)
    [move] = names["result"].moves
    assert (move["name"], move["from"]) == ("Pylon", 4) and move["to"] >= 6


def test_the_worked_period():
    rows = re.findall(r"(?m)^\| [ABC] \|(.*)\|$", (ROOT / "docs" / "method.md").read_text())
    table = np.array([row.split("|") for row in rows], dtype=float)
    lists, totals = table[:, :-1], table[:, :-1].sum(axis=0)
    prices = TrimmedSeparator.of(lists, 3).coefficients(np.arange(4))
    assert prices == pytest.approx(table[:, -1])
    picture = (ROOT / "docs" / "period.svg").read_text()
    quantile, mean = quantile_of(totals, 3), totals.mean()
    for name, value in {"quantile": quantile, "mean": mean, "excess": quantile - mean}.items():
        assert f">{name} {value:g}" in picture


def test_links_lead_to_files_and_headings():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page, name)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
                anchors = [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]
                assert anchor in anchors, (page, name, anchor)
