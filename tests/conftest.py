import locale
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    phases=[Phase.generate],
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(autouse=True)
def plain_locale():
    """pypowsybl sets the system's, which PySCIPOpt cannot always restore after reading a file."""
    locale.setlocale(locale.LC_NUMERIC, "C")


@pytest.fixture
def real_data():
    """Gives the path of one of RTE's files, or skips the test."""
    folder = Path(os.environ.get("RTE_INSTANCES", ROOT.parent / "shared" / "instances"))

    def find(name):
        if not (folder / name).exists():
            pytest.skip(f"RTE's {name} is absent: set RTE_INSTANCES to the folder that holds it")
        return folder / name

    return find
