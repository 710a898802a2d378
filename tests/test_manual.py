"""The manual's examples run, and print what it says."""

import itertools
import re
import shlex
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

from rte_maint import Model, evaluate
from rte_maint.quantile.inequalities import quantile_of
from rte_maint.quantile.trimmed import TrimmedSeparator
from tests.app.support import serving
from tests.support import ROOT, run


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", (ROOT / "docs" / page).read_text("utf-8"))


def follow(page, folder, edit=str):
    """Does as a guide says, with no shell. Its commands must print the text that is below them."""
    shutil.copytree(ROOT / "instances", folder / "instances", ignore=large_folders)
    printed = ""
    for language, text in blocks(page):
        if language == "text":
            assert [line for line in text.splitlines() if line not in printed] == [], printed
        elif language == "toml":
            path, old = folder / "changes.toml", ""
            if now := re.match(r"# changes.toml, with (now = \S+)", text):
                old = re.sub(r"(?m)^now = .*", now[1], path.read_text("utf-8"))
            path.write_text(old + text)
        else:
            printed = "".join(obey(line, folder) for line in edit(text).splitlines())


def large_folders(_, names):
    return {"synthetic", *"ABCX"} & set(names)


def obey(line, folder):
    name, *arguments = shlex.split(line, comments=True)
    if name == "cp":
        shutil.copy(*(folder / one for one in arguments))
    if name == "rte-plan":
        with serving(*arguments, cwd=folder):
            return ""
    if not name.startswith("rte-"):
        return ""
    finished, status = run(name, *arguments, cwd=folder), re.search(r"# Exit status (\d)", line)
    assert finished.returncode == (int(status[1]) if status else 0), finished.stderr
    return finished.stdout


def test_no_example_needs_a_posix_shell():
    for page in ("../README.md", *(one.name for one in (ROOT / "docs").glob("*.md"))):
        for line in "".join(text for kind, text in blocks(page) if kind == "sh").splitlines():
            assert not re.search(r"\\$|<<|\$|^\w+=|^(cat|sed|grep|export|source) ", line), page


def test_the_readme(tmp_path):
    follow("../README.md", tmp_path)
    assert (tmp_path / "sol.txt").exists()
    assert (tmp_path / "instances" / "example-plan-history").exists()


def test_the_tutorial_on_a_grid(tmp_path):
    follow("grid.md", tmp_path, lambda text: text.replace("-t 20", "--first-valid"))
    assert "Urgent repair 172\n" in (tmp_path / "new.txt").read_text("utf-8")
    assert (tmp_path / "plan.html").exists()


def test_the_guide_to_a_weeks_changes(tmp_path):
    follow("replanning.md", tmp_path)
    page = (tmp_path / "new.html").read_text("utf-8")
    assert re.search(r"Intervention_16</button>.*>15 Feb 2027<.*>8 Feb 2027<", page)
    assert "Bound and gap refer to the objective, among plans with the fewest moves" in page
    assert '"2027-02-08","2027-02-14",7\n' in (tmp_path / "new.csv").read_text("utf-8")


def test_own_data_and_replanning_from_python():
    names = {}
    for _, code in blocks("api.md"):
        if "rte_maint.Model(" in code or "rte_maint.replan(" in code:
            exec(code, names)
    [move] = names["result"].moves
    assert (move["name"], move["from"]) == ("Pylon", 4) and move["to"] >= 6


def worked_period():
    """The page's text on one line, and its table's risk lists and prices."""
    page = (ROOT / "docs" / "method.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| [ABC] \|(.*)\|$", page)
    table = np.array([row.split("|") for row in rows], dtype=float)
    return " ".join(page.split()), table[:, :-1], table[:, -1]


def test_the_worked_period_has_the_codes_numbers():
    text, lists, prices = worked_period()
    model = Model(periods=1, scenarios=8, quantile=0.75, alpha=0.5)
    for name, risk in zip("ABC", lists, strict=True):
        model.add_intervention(name, duration=1, risk=risk[None], workload={})
    instance = model.instance()
    result, [rank] = evaluate(instance, np.zeros(3, dtype=int)), instance.quantile_rank
    mean, [quantile], excess = result.mean_risk, result.period_quantile, result.expected_excess
    assert "`tau = 0.75`" in text
    assert (
        f"k is {rank}. The mean is {mean:g}, the quantile {quantile:g} and the *excess* {excess:g},"
    ) in text

    assert TrimmedSeparator.of(lists, rank).coefficients(np.arange(4)) == pytest.approx(prices)
    assert "`Q_3 >= {:g} A + {:g} B + {:g} C`".format(*prices) in text
    assert f"It gives {prices.sum():g}," in text
    assert f"two totals there is {np.sort(lists.sum(axis=0)[:4])[:2].mean():g}." in text
    for running in itertools.product([0, 1], repeat=3):
        assert quantile_of(running @ lists, rank) >= running @ prices


def test_the_picture_of_the_worked_period_is_to_scale():
    _, lists, prices = worked_period()
    picture = ElementTree.parse(ROOT / "docs" / "period.svg").getroot()
    axis, unit = 250, 11  # In pixels: where zero lies, and one unit of risk.
    bars = [int(one.get("height")) / unit for one in picture if one.get("width") == "40"]
    assert bars == [risk for risk in lists.T.ravel() if risk]
    totals, labels = lists.sum(axis=0), "|".join(picture.itertext())
    quantile, mean = quantile_of(totals, 3), totals.mean()
    for name, value in {"quantile": quantile, "mean": mean, "trimmed cut": prices.sum()}.items():
        assert f"|{name} {value:g}" in labels
        assert f"M44 {axis - unit * value:g}H470" in [one.get("d") for one in picture]
    assert f"|excess {quantile - mean:g}|" in labels


def test_links_lead_to_files_and_headings():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page, name)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
                anchors = [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]
                assert anchor in anchors, (page, name, anchor)
