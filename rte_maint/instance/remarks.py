"""Warnings on changes and requests that may not do what their writer meant."""

from collections.abc import Iterator

from rte_maint.instance.instance import Instance
from rte_maint.year.changes import Notice, ProgressReport, Window
from rte_maint.year.year import Year


def remarks_on_changes(instance: Instance) -> Iterator[str]:
    year = instance.year
    yield from _on_cancelled(year)
    for window in year.changes_of(Window):
        name = window.name
        if name in year.begun and window.earliest >= year.now and name not in year.reports:
            yield (
                f"{name} counts as begun, as the baseline starts it in period "
                f"{instance.name_period(year.begun[name])}: if it did not, say `started = false` "
                "under [progress]"
            )
    yield from _on_missed_starts(instance)
    yield from _on_outages(instance)
    if year.baseline is None:
        for notice in year.changes_of(Notice):
            yield f"without a baseline, no work is planned, so {notice.source} holds none in place"
    if year.now and year.baseline is None:
        yield "without a baseline, no intervention counts as begun before `now`"


def _on_outages(instance: Instance) -> Iterator[str]:
    if (grid := instance.problem.grid) is None:
        return
    from rte_maint.grid.findings import feed_of

    for name, cut_off in zip(instance.interventions, grid.own_cut, strict=True):
        if cut_off:
            feed = feed_of(grid.operation, cut_off, slice(None), None)
            yield (
                f"{name} splits the grid by itself: it cuts off {feed.buses}, whose load of "
                f"{feed.load:.4g} MW on average counts as stress"
            )
    for name, work in instance.year.new.items():
        if work.like is None and work.assets is None and name in instance.indices:
            yield f"{work.source} has no `assets`, so it takes nothing out of the grid"


def _on_cancelled(year: Year) -> Iterator[str]:
    reports = year.changes_of(ProgressReport)
    for change in (*year.changes_of(Window), *reports):
        if change.name in year.cancelled:
            yield f"{change.source} is ignored, as it is cancelled"
    waiting = {report.name for report in reports if not report.has_started}
    for name in year.cancelled:
        start = (year.baseline or {}).get(name, year.now)
        if start < year.now and name not in waiting:
            yield (
                f"{name} had begun, in period {year.horizon.name_period(start)}, so cancelling it "
                "drops the work done too: to stop it, give its `end` under [progress]"
            )


def _on_missed_starts(instance: Instance) -> Iterator[str]:
    """`started = false` that was left in the file would plan finished work again."""
    year, problem = instance.year, instance.problem
    for name, report in year.reports.items():
        due = (year.baseline or {}).get(name, year.now)
        if report.has_started or due >= year.now or report.as_of == year.now:
            continue
        durations = problem.option_duration[problem.own_options(instance.indices[name])]
        could_have_ended = due < len(durations) and due + durations[due] <= year.now
        if report.as_of is not None:
            when = f"in period {instance.name_period(report.as_of)}"
        elif due < year.now - 1 or could_have_ended:
            when = f"at some time since period {instance.name_period(due)}"
        else:
            continue
        yield (
            f"{report.source}: `started = false` was reported {when}, and it is planned again from "
            "now. If it has started since, give its `start`, and if not, say "
            f"`as_of = {year.now + 1}`"
        )
