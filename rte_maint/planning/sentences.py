"""The changes in words."""

from collections.abc import Collection, Iterator

from rte_maint.formats.changes.changes_file import Changes
from rte_maint.problem.instance import Instance
from rte_maint.problem.wording import counted, name_periods


def describe_changes(
    instance: Instance, changes: Changes, settled: Collection[str]
) -> dict[str, bool]:
    """A sentence for each, and whether it has expired: it bears on nothing that is still open.

    `settled` are the interventions that have begun, or that the baseline has dropped already.
    """
    return dict(_sentences(instance, changes, settled))


def _sentences(
    instance: Instance, changes: Changes, settled: Collection[str]
) -> Iterator[tuple[str, bool]]:
    now, name_period = changes.now, instance.name_period
    if now:
        period = name_periods(instance, now, now)
        yield f"what began before {period} stays, and nothing else starts before it", False
    for name in changes.cancelled:
        yield f"{name} is cancelled", name in settled
    for change in changes.capacities:
        when = name_periods(instance, change.periods[0], change.periods[-1])
        for side, amount in change.limits.items():
            resource = instance.resources[change.resource]
            yield f"{resource} has {side} {amount:.10g} in {when}", change.periods[-1] < now
    for name, window in changes.windows.items():
        if name not in changes.cancelled:
            yield f"{name} starts in {name_periods(instance, *window)}", name in settled
    for name, fact in changes.progress.items():
        start = "" if fact.start is None else f" in period {name_period(fact.start)}"
        end = "" if fact.end is None else f", and its work ends in period {name_period(fact.end)}"
        words = f"{name} started{start}{end}" if fact.has_started else f"{name} has not started"
        yield words, fact.has_started and (fact.end or fact.start or now) < now - 1
    for job in changes.new:
        kind = f"is like {job.like}" if job.like else f"takes {counted(job.duration, 'period')}"
        yield f"{job.name} is new, and {kind}", job.name in settled
    for rule in changes.rules:
        if rule.kind in ("link", "together"):
            yield rule.describe(instance), all(name in settled for name in rule.names)
        else:
            yield rule.describe(instance), rule.periods[-1] < now
    for name, price in changes.optional.items():
        yield f"{name} may be put off, at a price of {price:.10g}", name in settled
