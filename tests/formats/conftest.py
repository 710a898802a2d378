import numpy as np
import pytest

from rte_maint import Model, read_solution, replan

NAMES = "Line", "Pylon", "Cable"
WEEKS = "2027-01-04:week"


def year(names=NAMES, periods=53):
    model = Model(periods, 1)
    model.add_resource("Crew", 2)
    for name in names:
        model.add_intervention(name, 1, np.ones((periods, 1)), {"Crew": 1})
    return model.instance()


@pytest.fixture
def starts(tmp_path):
    """Reads a plan of `year`, and gives its starts from one, with zero for none."""

    def starts(content, calendar=WEEKS, names=NAMES, periods=53):
        (tmp_path / "plan").write_bytes(content.encode() if isinstance(content, str) else content)
        instance = replan(year(names, periods), calendar=calendar)
        return (read_solution(instance, tmp_path / "plan") + 1).tolist()

    return starts
