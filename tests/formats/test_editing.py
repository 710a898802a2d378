"""Edits of a changes file, in the layouts that people write."""

import copy
import re
import tomllib
from datetime import date

import pytest

from rte_maint import InputError
from rte_maint.formats.changes.editing import END, Edit, edited
from rte_maint.formats.changes.entries import list_entries, removal

HEADINGS = """# Our changes

now = 2027-02-08  # Monday
cancel = [
  "A",  # no budget
  "N#1",  # by mistake
]

# Leave
[[capacity]]
resource = "Crew"  # the only one
first = "2027-W09"
max = 1

[window]
# Agreed with the town
"N#1" = { start = 2027-03-01 }  # market day
B.latest = 9

# The crane
[[capacity]]
resource = "Crane"
max = 0

[[new]]
name = "N#1"
duration = 1
[new.workload]  # two people
Crew = 2

# Both ways
[[apart]]
names = ["A", "N#1", "B"]
[[link]]
first = "N#1"
then = "B"
[[lift]]
rule = "apart"
names = ["N#1", "B"]
[[cancelled]]
names = ["C"]
[progress.B]  # late
start = 2"""
DOTTED = """progress."A = 1" = { start = 1 }  # one
window.B.start = 3
cancel = "C"
"""
INLINE = """window = { A = { start = 1 }, B = { latest = 3 } }  # two
capacity = [
  { resource = "Crew", max = 1 },  # three
  { resource = "Crew", max = 2 },
]
"""
LAYOUTS = pytest.mark.parametrize("text", ["", "# Nothing yet", HEADINGS, DOTTED, INLINE])


def comments(text):
    return sorted(re.findall(r"# .*", text))


@LAYOUTS
def test_any_entry_can_be_removed_and_every_comment_stays(text):
    entries = list(list_entries(tomllib.loads(text)))
    for entry in entries:
        after = edited(text, [Edit(entry.place)])
        assert len(list(list_entries(tomllib.loads(after)))) == len(entries) - 1
        assert comments(after) == comments(text)


@LAYOUTS
def test_additions_leave_the_other_lines_as_they_are(text):
    day, odd = date(2027, 5, 3), 'Poste "Nîmes" \\ 4.a'
    expected = copy.deepcopy(tomllib.loads(text)) | {"now": day, "notice": "3 weeks"}
    expected.setdefault("capacity", []).append({"resource": odd, "last": day})
    expected.setdefault("window", {}).update({odd: {"start": day}, "B": {"earliest": 2}})
    expected.setdefault("progress", {})["B"] = {"started": False}
    edits = [
        Edit(("now",), day),
        Edit(("notice",), "3 weeks"),
        Edit(("capacity", END), expected["capacity"][-1]),
        *(Edit(("window", name), expected["window"][name]) for name in (odd, "B")),
        Edit(("progress", "B"), {"started": False}),
    ]
    after = edited(text, edits)
    assert tomllib.loads(after) == expected and comments(after) == comments(text)
    concerned = r"now|B|start = 2$|window ="
    kept, lines = (
        [one for one in text.split("\n") if not re.search(concerned, one)],
        iter(after.split("\n")),
    )
    assert all(line in lines for line in kept if line)


def test_a_new_value_keeps_its_comment_beside_it():
    after = edited(HEADINGS, [Edit(("now",), date(2027, 3, 1)), Edit(("cancel", END), "D")])
    assert "now = 2027-03-01  # Monday\n" in after
    assert tomllib.loads(after)["cancel"] == ["A", "N#1", "D"]


def test_new_work_takes_what_is_said_of_it_along():
    document = tomllib.loads(HEADINGS)
    [entry] = [one for one in list_entries(document) if one.source == "[[new]] N#1"]
    after = edited(HEADINGS, removal(document, entry))
    left = tomllib.loads(after)
    assert "N#1" not in after and not left.keys() & {"new", "link", "lift"}
    assert left["apart"] == [{"names": ["A", "B"]}] and left["cancel"] == ["A"]
    document["new"].append({"name": "Twin", "like": "N#1"})
    with pytest.raises(InputError, match="Twin is like N#1"):
        removal(document, entry)
