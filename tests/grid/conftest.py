import pytest


@pytest.fixture
def panda():
    from tests.grid import library_pandapower

    return library_pandapower


@pytest.fixture
def sybl():
    from tests.grid import library_powsybl

    return library_powsybl
