"""The manual's examples run, and print what it says."""

import os
import re
import subprocess
import sys
from pathlib import Path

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
