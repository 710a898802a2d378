"""What really happened, new work, and dates inside a period."""

import json
import shutil

import numpy as np
import pytest

from rte_maint import InputWarning, Model, evaluate, read_instance, replan, solve
from rte_maint.instance.schedules import to_starts
from tests.support import EXAMPLE, load, run, tiny_document

WEEKS = "2027-01-04:week"
PLAN = {"A": 1, "B": 3, "C": 6}


def year():
    """One crew. The risk of a period is its number, and A cannot start after period 3."""
    model, risk = Model(8, 1, alpha=1), np.arange(1.0, 9)[:, None]
    model.add_resource("Crew", 1)
    model.add_intervention("A", 2, risk, {"Crew": [1, 0.5, 1, 1, 1, 1, 1, 1]}, last_start=3)
    for name in "BC":
        model.add_intervention(name, 2, risk, {"Crew": 1})
    return model.instance()


def today(plan=PLAN, **changes):
    return replan(year(), baseline=plan, changes=changes, calendar=WEEKS)


def test_a_date_inside_a_period_rounds_the_safe_way():
    friday = today(now="2027-01-22")
    assert friday.year.now == 3 and today(now="2027-01-18").year.now == 2
    assert [one.kind for one in evaluate(friday, PLAN | {"B": 4}).violations] == ["window"]
    window = {"C": {"earliest": "2027-02-12"}}
    assert not evaluate(today(window=window), PLAN).is_valid
    assert evaluate(today(window=window), PLAN | {"C": 7}).is_valid


def test_an_overrun_keeps_the_last_workload_and_takes_the_nearest_risk():
    evaluation = evaluate(today(now=2, progress={"A": {"end": 4}}), {"A": 1, "B": 5, "C": 7})
    assert evaluation.is_valid and evaluation.usage.ravel().tolist() == [
        1,
        0.5,
        0.5,
        0.5,
        1,
        1,
        1,
        1,
    ]
    assert evaluation.period_mean.tolist() == list(range(1, 9))
    early = evaluate(today(now=2, progress={"A": {"end": 1}}), PLAN | {"B": 2})
    assert early.is_valid and early.period_mean[:4].tolist() == [1, 2, 3, 0]


def test_facts_are_never_violations_and_no_moves():
    progress = {"A": {"start": 4, "end": 5}}
    link = [{"first": "A", "then": "B"}]
    with pytest.warns(InputWarning) as caught:
        instance = today(now=5, progress=progress, link=link)
    said = " ".join(str(one.message) for one in caught)
    assert "Crew in period 4" in said and "[[link]] 1" in said and "counts as zero" in said
    assert evaluate(instance, PLAN).is_valid
    assert instance.problem.count_moves(to_starts(instance, PLAN)) == 0


def test_what_did_not_start_is_planned_again_and_counts_as_moved():
    result = solve(today(now=4, progress={"B": {"started": False}}), fewest_moves=True)
    assert result.moves == [{"name": "B", "from": 3, "to": 4}]


def test_no_repair_lies_in_the_past():
    with pytest.warns(InputWarning, match="B counts as begun.*started = false"):
        begun = solve(today(now=4, window={"B": {"earliest": 4}}))
    assert begun.status == "infeasible" and "started = false" in begun.repair[0]
    assert not any("A" in line or "C" in line for line in begun.conflict)
    late = solve(today(PLAN | {"B": 6, "C": 4}, now=4, progress={"A": {"started": False}}))
    assert late.repair == ("cancel A, or let it be put off under [optional]",)


def test_cancelling_what_has_begun_is_remarked():
    with pytest.warns(InputWarning, match="B had begun.*`end`"):
        today(now=4, cancel=["B"])


def test_new_work_is_like_other_work_or_given_outright():
    new = [
        {"name": "D", "like": "B"},
        {"name": "E f", "duration": 1, "workload": {"Crew": 0.5}, "risk": 16},
    ]
    evaluation = evaluate(today(new=new, cancel=["B"]), {"A": 1, "C": 6, "D": 3, "E f": 2})
    assert evaluation.is_valid and evaluation.usage[:4, 0].tolist() == [1, 1, 1, 1]
    assert evaluation.period_mean[:4].tolist() == [1, 18, 3, 4]


def test_a_longer_duration_is_said_to_lack_workload_too():
    document = tiny_document()
    document["Interventions"]["Pylon"]["Delta"][0] += 1
    with pytest.warns(InputWarning, match="no workload either"):
        read_instance(document)
    assert load(document).num_interventions == 3


def test_ten_weeks_of_the_example(tmp_path):
    """One event a week, in a file that grows. The instance and the past stay as they are."""
    shutil.copy(EXAMPLE, tmp_path / "year.json")

    def command(name, *arguments):
        finished = run(name, "year.json", *arguments, cwd=tmp_path)
        assert finished.returncode == 0, finished.stdout + finished.stderr
        return finished.stdout

    def read(path):
        lines = (tmp_path / path).read_text().splitlines()
        return {name: int(start) for name, start in (line.rsplit(" ", 1) for line in lines)}

    starts = 5, 4, 5, 16, 16, 17, 9, 17, 3, 1, 4, 2, 14, 13, 17, 7, 7, 1, 12, 6
    (tmp_path / "1.txt").write_text(
        "".join(f"Intervention_{n} {s}\n" for n, s in enumerate(starts, 1))
    )
    events = {
        2: ("progress", "Intervention_10 = { end = 2 }"),
        3: ("progress", "Intervention_12 = { started = false }"),
        4: (
            "tables",
            '[[new]]\nname = "Urgent repair"\nduration = 1\n'
            "workload = { Ressources_1 = 0.1 }\nrisk = 150",
        ),
        5: ("tables", '[[link]]\nfirst = "Intervention_4"\nthen = "Intervention_5"'),
        6: ("tables", '[[together]]\nnames = ["Intervention_13", "Intervention_6"]'),
        7: ("tables", '[[apart]]\nnames = ["Intervention_8", "Intervention_15"]'),
        8: ("tables", '[[blackout]]\nnames = ["Intervention_8"]\nfirst = 17'),
        9: ("tables", '[[capacity]]\nresource = "Ressources_8"\nfirst = 10\nlast = 11\nmax = 0.5'),
        10: ("optional", "Intervention_8 = 0"),
        11: ("top", 'cancel = ["Intervention_15"]'),
    }
    parts = {"top": [], "progress": ["[progress]"], "optional": ["[optional]"], "tables": []}
    for week, (part, text) in events.items():
        parts[part].append(text)
        lines = [f"now = {week}", *(line for lines in parts.values() for line in lines)]
        (tmp_path / "changes.toml").write_text("\n".join(lines))
        terms = "--baseline", f"{week - 1}.txt", "--changes", "changes.toml"
        outputs = "-o", f"{week}.txt", "--json", "run.json", "-t", 800
        summary = command("rte-solve", *terms, "--move-cost", 20, *outputs)
        before, after = read(f"{week - 1}.txt"), read(f"{week}.txt")
        if "started = false" in text:
            assert before.pop("Intervention_12") < week <= after["Intervention_12"]
            parts[part].pop()
        assert {n: s for n, s in after.items() if s < week} == {
            n: s for n, s in before.items() if s < week
        }
        assert ("New:\n  Urgent repair starts at" in summary) == ("[[new]]" in text)
    assert json.loads((tmp_path / "run.json").read_text())["deferred"] == ["Intervention_8"]
    assert "Put off:\n  Intervention_8" in summary and "Intervention_8" not in after
    assert after["Intervention_4"] < after["Intervention_5"]
    assert "Intervention_12 from 2 to" in command(
        "rte-check", "11.txt", *terms, "--compare", "1.txt"
    )
    assert (tmp_path / "year.json").read_bytes() == EXAMPLE.read_bytes()
