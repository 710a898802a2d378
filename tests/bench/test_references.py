import pytest

from rte_maint.bench.references import References
from rte_maint.bench.runner import RunFigures
from tests.support import namesake_document, run, save

A_07 = {"interventions": 36, "periods": 17, "scenarios": 5.65, "quantile": 0.5}


def row(name, **traits):
    return RunFigures(instance=name, method="auto", seed=0, status="optimal", **traits)


def test_a_namesake_with_another_quantile_is_not_compared(tmp_path):
    path = save(namesake_document(0.95), tmp_path / "A_07.json")
    table = run("rte-bench", path, "-o", tmp_path / "out", "--method", "cgen").stdout
    # Each of the 36 interventions has a risk of 17 in one of 17 periods, and alpha is a half.
    assert "| 18.000000 | - |" in table and "quantile 0.95, not 0.5" in table


@pytest.mark.parametrize("trait", A_07)
def test_each_trait_must_match(trait):
    references, other = References(), row("A_07", **A_07 | {trait: 1})
    assert references.best_known(row("A_07", **A_07)) == 2272.782274
    assert references.note(row("A_07", **A_07)) == ""
    assert references.best_known(other) is None and f"{trait} 1, not" in references.note(other)


def test_a_value_published_without_its_instances_traits_has_a_note():
    assert "without a check of quantile" in References().note(
        row("X_04", interventions=426, periods=25, quantile=0.8)
    )


def test_the_published_values_are_the_best_ones():
    best = {
        "C_05": 3166.18962,
        "C_07": 6083.04,
        "C_08": 11158.21,
        "C_12": 12714.7,
        "C_14": 26460.41,
    }
    assert {name: References().best_known(row(name)) for name in best} == best
