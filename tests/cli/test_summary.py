import pytest

from rte_maint import Result, read_instance
from rte_maint.cli.summary import summary_lines
from rte_maint.planning.conditions import Pin, list_conditions
from rte_maint.planning.replanning import revise
from rte_maint.problem.moves import FREE_MOVES
from tests.support import TINY


@pytest.mark.parametrize(("num_pins", "below"), [(0, "changes"), (1, "conditions and changes")])
def test_each_change_is_mentioned_once(num_pins, below):
    changes = {"cancel": ["Line"], "window": {"Pylon": {"earliest": 2}}}
    revision = revise(read_instance(TINY).year, None, changes, None)
    conditions = list(list_conditions(revision.instance, FREE_MOVES, [Pin("Pylon", 3)] * num_pins))
    result = Result(
        status="unknown",
        seconds=1,
        method="auto",
        seed=0,
        threads=1,
        conditions=[one.sentence for one in conditions],
        condition_kinds=[one.kind for one in conditions],
    )
    text = "\n".join(summary_lines(result, revision, bool(num_pins), None))
    assert (text.count("Line"), text.count("Pylon"), text.count("pinned")) == (1, 1, num_pins)
    assert f"unknown under the {below} below" in text
