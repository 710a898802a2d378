import json
import random

import pytest

from rte_maint import InputError, Model, evaluate, read_instance, replan, solve
from rte_maint.cli import check, inputs
from rte_maint.formats.workbook.account import Account
from rte_maint.instance.schedules import to_starts
from rte_maint.planning.baseline import read_earlier_plan
from rte_maint.planning.comparison import Move, compare_plans
from tests.support import EXAMPLE
from tests.weeks import random_plan, random_week

pytestmark = pytest.mark.filterwarnings("ignore::rte_maint.InputWarning")


def write_plan(path, plan):
    path.write_text("".join(f"{name} {start}\n" for name, start in plan.items()))
    return str(path)


def test_the_compared_totals_are_those_of_rte_check(tmp_path, monkeypatch):
    def checked(plan, *options):
        terms = "--baseline", baseline, "--changes", str(tmp_path / "changes.toml")
        arguments = "year", plan, *terms, *options, "--json", str(tmp_path / "check.json")
        check.main.main(arguments, standalone_mode=False)
        return json.loads((tmp_path / "check.json").read_bytes())

    kinds = set()
    for seed in range(150):
        week, rng = random_week(seed), random.Random(seed)
        instance = week.today(tmp_path)
        # No file format has a place for all that a `Model` can hold.
        monkeypatch.setattr(
            inputs, "read_year", lambda *_, year=week.original.year: (year, Account())
        )
        plans = random_plan(rng, rng.choice([instance, week.original])), random_plan(rng, instance)
        baseline = write_plan(tmp_path / "baseline.txt", week.baseline)
        earlier, later = (write_plan(tmp_path / f"{at}.txt", plans[at]) for at in (0, 1))
        first, second = checked(earlier), checked(later, "--compare", earlier)
        compared = second["comparison"]
        assert (compared["earlier_total"], compared["total"]) == (first["total"], second["total"])
        prices = sum(instance.deferral_prices[name] for name in second["deferred"])
        assert second["total"] == pytest.approx(second["objective"] + prices)
        after = plans[1] | {name: start + 1 for name, start in instance.year.real_starts.items()}
        listed = {
            one["name"] for one in (*second["moves"], *compared["new"], *compared["cancelled"])
        }
        assert listed >= {
            name for name in plans[0] | after if plans[0].get(name) != after.get(name)
        }
        kinds |= {key for key in ("new", "cancelled") if compared[key]}
        kinds |= {key for move in second["moves"] for key in ("from", "to") if move[key] is None}
        # Against the baseline, the moves that are listed are those that the solvers count.
        count = instance.problem.count_moves(to_starts(instance, plans[1]))
        assert checked(later)["moved"] == count, seed
    assert kinds == {"new", "cancelled", "from", "to"}


def priced():
    """The risk of a period is its number, and the objective is the sum of risks over four."""
    model = Model(4, 1, alpha=1)
    for name in "ABC":
        model.add_intervention(name, 1, [[1], [2], [3], [4]])
    model.add_optional("A", 2)
    return model.instance()


def test_new_work_is_no_part_of_what_the_moves_cost():
    changes = {"cancel": ["C"], "new": [{"name": "N", "like": "B"}]}
    instance = replan(priced(), changes=changes)
    starts = to_starts(instance, {"A": 4, "B": 1, "N": 2})
    comparison = compare_plans(instance, {"B": 0, "C": 2}, starts)
    assert comparison.moves == (Move("A", None, 4),)
    assert (comparison.new, comparison.cancelled) == ({"N": 2}, {"C": 3})
    # Before, B and the price of A. After, A, B and N. A's return adds 4 / 4, and saves its price.
    assert (comparison.before.total, comparison.after.total) == (2.25, 1.75)
    assert comparison.cost_of_moves == -1


def test_a_result_has_its_comparison_and_its_pins():
    result = solve(replan(priced(), baseline={"A": 3, "B": 2, "C": 1}), fixed={"B": 2})
    assert result.comparison.moves == (Move("A", 3, 1),) and result.comparison.cost_of_moves == -0.5
    assert [(pin.name, pin.start) for pin in result.pins] == [("B", 2)]


def test_a_start_past_the_last_is_not_taken_for_putting_off():
    with pytest.raises(InputError, match=r"A starts at 5, outside 1\.\.4"):
        evaluate(priced(), [4, 0, 0])


def test_the_plan_of_an_instance_with_the_same_names_is_refused(tmp_path):
    year = read_instance(EXAMPLE).year
    path = write_plan(tmp_path / "a.txt", {f"Intervention_{n}": 9 + n for n in range(1, 41)})
    with pytest.raises(InputError, match="the plan of another"):
        read_earlier_plan(year, path)
