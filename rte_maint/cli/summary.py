"""The closing summary of `rte-solve`."""

from collections.abc import Iterator, Sequence

from rte_maint.basics.arrays import Ints
from rte_maint.basics.wording import listed
from rte_maint.cli.progress import format_figure, format_gap
from rte_maint.instance.evaluation import Evaluation
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import to_starts
from rte_maint.instance.violations import Violation, consecutive
from rte_maint.planning.comparison import Comparison, new_starts
from rte_maint.planning.conditions import CHANGES
from rte_maint.planning.repairs import Repair
from rte_maint.planning.replanning import Revision
from rte_maint.problem.outages import ISLANDING, OVERLOAD
from rte_maint.result import STOP_REASONS, Result
from rte_maint.study.scenarios import needed_scenarios, usual_scenarios

LINES_SHOWN = 20
FITTED_SHARE = 0.02
"""Of the objective. With less of it in the excess, the fit to the scenarios matters little."""


def labelled(label: str, value: object) -> str:
    return f"{label + ':':<17} {value}"


def objective_lines(evaluation: Evaluation) -> Iterator[str]:
    yield labelled("objective", format_figure(evaluation.objective))
    yield labelled("mean risk", format_figure(evaluation.mean_risk))
    yield labelled("expected excess", format_figure(evaluation.expected_excess))
    if evaluation.added_objective is not None:
        yield labelled("if risks added", format_figure(evaluation.added_objective))


def summary_lines(
    result: Result, revision: Revision | None, has_pins: bool, kept_in: str | None
) -> Iterator[str]:
    """`kept_in` is the schedule's file, if the user did not choose it."""
    changes = revision.changes if revision else []
    kinds = zip(result.conditions, result.condition_kinds, strict=True)
    conditions = [sentence for sentence, kind in kinds if kind != CHANGES]
    below = listed(["conditions"] * bool(conditions) + ["changes"] * bool(changes))
    yield labelled("status", result.status + f" under the {below} below" * bool(result.conditions))
    if result.schedule is not None and result.evaluation is not None:
        yield from objective_lines(result.evaluation)
    if result.total is not None and result.total != result.objective:
        yield labelled("total with prices", format_figure(result.total))
    if result.bound is not None:
        yield labelled("bound", format_figure(result.bound))
    if result.gap is not None:
        yield labelled("gap", format_gap(result.gap))
    if result.bound is not None and result.conditions:
        yield labelled("bound and gap of", result.bound_refers_to)
    yield labelled("seconds", f"{result.seconds:.1f}")
    if result.stop_reason is not None:
        yield labelled("stopped", STOP_REASONS[result.stop_reason])
    yield labelled("method", result.method + (f" on {result.solver}" if result.solver else ""))
    for name in ("lazy_constraints", "user_cuts", "separation_seconds"):
        if name in result.statistics:
            yield labelled(name.replace("_", " "), result.statistics[name])
    if result.moved is not None and result.schedule is not None:
        yield labelled("moved", f"{result.moved} of {len(result.schedule)} interventions")
    if result.fewest_moves_bound is not None:
        count = result.fewest_moves_bound
        is_proven = count == result.moved
        yield labelled("fewest moves", f"{count}, proven" if is_proven else f"at least {count}")
    if kept_in is not None:
        yield labelled("schedule", kept_in)
    if revision is not None and result.schedule is not None:
        instance, comparison = revision.instance, result.comparison if revision.baseline else None
        yield from comparison_lines(instance, comparison) if comparison else ()
        yield from placing_lines(instance, to_starts(instance, result.schedule), comparison)
    yield from section("Conditions:", conditions)
    yield from change_lines(revision) if revision else ()
    if revision is not None:
        yield from _pointers(revision.instance, result)

    in_time = " in time" if result.stop_reason == "time_limit" else ""
    if result.status == "infeasible":
        pins = " with the pinned starts" if has_pins else ""
        under = " under these conditions" if result.conditions and not has_pins else ""
        lead = " These cannot hold together:" if result.conflict else ""
        yield f"No schedule{pins} is valid{under}.{lead}"
        yield from _listed(result.conflict)
        yield from _repair_lines(result)
    elif result.schedule is None and result.evaluation is not None:
        yield f"No valid schedule was found{in_time}. The closest one still violates:"
        yield from _listed(list(_condensed(result.evaluation.violations)))
        yield from _repair_lines(result)
    elif result.schedule is None and result.stop_reason == "time_limit_while_reading":
        yield "No time was left to look for a schedule. Reading counts, so give a longer -t."
    elif result.schedule is None:
        yield f"No schedule was found{in_time}."


def _repair_lines(result: Result) -> Iterator[str]:
    yield from section("This repair admits a schedule:", result.repair)
    if result.repair_text:
        yield "To make it, add this at the end of the changes file:"
        yield from _text_lines(result.repairs)


def _condensed(violations: Sequence[Violation]) -> Iterator[str]:
    """Outages that are insecure together for some periods in a row get one line."""
    for first, *later in consecutive(violations):
        if later and first.kind in (ISLANDING, OVERLOAD):
            yield f"{first}; it is so until period {later[-1].period}"
        else:
            yield from map(str, (first, *later))


def _pointers(instance: Instance, result: Result) -> Iterator[str]:
    """To the studies that would change how this result is read."""
    if result.objective is None or result.evaluation is None:
        return
    excess = (1 - instance.year.alpha) * result.evaluation.expected_excess
    is_fitted = excess > FITTED_SHARE * abs(result.objective) and instance.year.grid is None
    if is_fitted and usual_scenarios(instance.problem) >= needed_scenarios(instance.problem):
        yield "The plan fits these scenarios, so expect more on others: see rte-study confidence."
    if result.fewest_moves_bound is not None:
        yield "More moves may buy a cheaper plan: see rte-study moves."


def comparison_lines(instance: Instance, comparison: Comparison) -> Iterator[str]:
    """The earlier plan's own total, what the moves cost, and a line for each of them."""

    def name(start: int | None) -> str:
        return "put off" if start is None else instance.name_period(start - 1)

    before, cost = comparison.before, comparison.cost_of_moves
    remark = " with prices" * bool(before.prices) + ", and invalid today" * (not before.is_valid)
    yield labelled("earlier plan", format_figure(before.total) + remark)
    if comparison.moves:
        yield labelled("the moves gain" if cost < 0 else "the moves cost", format_figure(abs(cost)))
    moves = [f"{one.name} from {name(one.before)} to {name(one.after)}" for one in comparison.moves]
    yield from section("Moves:", moves)
    gone = [
        f"{key}, which was planned at {name(start)}" for key, start in comparison.cancelled.items()
    ]
    yield from section("Cancelled:", gone)


def _text_lines(repairs: Sequence[Repair]) -> Iterator[str]:
    """The whole text, however long, as a part of it would be no repair."""
    for repair in repairs:
        if repair.text:
            yield from ("", *(f"  {line}" for line in repair.text.splitlines()))


def placing_lines(instance: Instance, starts: Ints, comparison: Comparison | None) -> Iterator[str]:
    """Where the new interventions landed, and what is put off."""
    landed = [
        f"{name} starts at {instance.name_period(start - 1)}"
        for name, start in new_starts(instance, starts, comparison).items()
    ]
    yield from section("New:", landed)
    prices = instance.deferral_prices
    deferred = [f"{name}, at a price of {prices[name]:.10g}" for name in instance.deferred(starts)]
    yield from section("Put off:", deferred)


def change_lines(revision: Revision) -> Iterator[str]:
    """The units that were converted, and the changes. Expired ones come last, and are cut first."""
    yield from section("Converted:", revision.account.conversions)
    yield from section("Changes:", sorted(revision.changes, key=set(revision.expired).__contains__))


def section(title: str, items: Sequence[object]) -> Iterator[str]:
    if items:
        yield title
        yield from _listed(items)


def _listed(items: Sequence[object]) -> Iterator[str]:
    yield from (f"  {item}" for item in items[:LINES_SHOWN])
    if len(items) > LINES_SHOWN:
        yield f"  and {len(items) - LINES_SHOWN} more, which --json lists"
