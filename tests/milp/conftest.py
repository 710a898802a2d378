import pytest


@pytest.fixture
def solvers_alone(monkeypatch):
    """Without the enumeration that would put a solver right on a tiny instance."""
    monkeypatch.setattr("rte_maint.milp.proof.CHECK_ADDITIONS", 0)
    monkeypatch.setattr("rte_maint.milp.proof.RESCUE_ADDITIONS", 0)
