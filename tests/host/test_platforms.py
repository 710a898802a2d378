import json
import tomllib

import pytest
from packaging.requirements import Requirement

from tests.support import ROOT, TINY, run, with_startup_code


@pytest.mark.parametrize(
    ("python", "system", "machine", "is_wanted"),
    [
        ("3.11", "linux", "x86_64", True),
        ("3.14", "linux", "aarch64", True),
        ("3.14", "darwin", "arm64", True),
        ("3.13", "win32", "AMD64", True),
        ("3.15", "linux", "x86_64", False),
        ("3.12", "linux", "riscv64", False),
    ],
)
def test_cplex_is_required_only_where_it_has_a_wheel(python, system, machine, is_wanted):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    [cplex] = [one for one in map(Requirement, project["dependencies"]) if one.name == "cplex"]
    host = {"python_version": python, "sys_platform": system, "platform_machine": machine}
    assert (cplex.marker is None or cplex.marker.evaluate(host)) == is_wanted


def test_a_run_without_cplex(tmp_path):
    environment = with_startup_code(tmp_path, "import sys; sys.modules['cplex'] = None")
    options = "--method", "cgen", "-o", tmp_path / "sol.txt", "--json", "-"
    result = json.loads(run("rte-solve", TINY, *options, env=environment).stdout)
    assert (result["status"], result["solver"], result["errors"]) == ("optimal", "scip", [])
