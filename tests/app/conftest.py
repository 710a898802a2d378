import pytest

from rte_maint import Solver
from tests.app.support import tabs
from tests.browsers import launched


@pytest.fixture(scope="package")
def solver():
    with Solver() as warm:
        yield warm


@pytest.fixture
def open_tab():
    with launched("chromium") as browser, tabs(browser) as opener:
        yield opener
