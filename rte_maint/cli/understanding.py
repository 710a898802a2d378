"""What `rte-check` says of an instance alone: how it was read, and what can never be planned."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Iterator

from rte_maint.basics.wording import counted
from rte_maint.cli.common import Exit, Printer, write_json
from rte_maint.cli.summary import change_lines, labelled
from rte_maint.formats.workbook.account import USED, Item
from rte_maint.planning.replanning import Revision
from rte_maint.planning.unplannable import find_unplannable


def show_understanding(revision: Revision, json_path: str | None) -> int:
    instance, account, printer = revision.instance, revision.account, Printer([json_path])
    unplannable, rules = (
        list(find_unplannable(instance)),
        Counter(one.kind for one in instance.year.rules),
    )
    sizes = {
        "interventions": instance.num_interventions,
        "periods": instance.num_periods,
        "resources": instance.num_resources,
        "scenarios": int(instance.problem.num_scenarios.max()),
    }
    printer.say(*(labelled(name, count) for name, count in sizes.items()))
    printer.say(
        labelled(
            "rules",
            ", ".join(f"{n} {kind.replace('_', ' ')}" for kind, n in rules.items()) or "none",
        )
    )
    printer.say(*_item_lines(account.items), *change_lines(revision))
    if unplannable:
        printer.say("Can never be planned:", *(f"  {one.message}" for one in unplannable))
    else:
        printer.say(
            "Each intervention can be planned by itself. rte-solve says whether all can be."
        )
    if revision.warnings:
        printer.say(f"Mind the {counted(len(revision.warnings), 'warning')} above.")
    content = {
        **sizes,
        "rules": dict(rules),
        "items": list(map(dataclasses.asdict, account.items)),
        "conversions": account.conversions,
        "unplannable": list(map(dataclasses.asdict, unplannable)),
        "warnings": revision.warnings,
        "changes": revision.changes,
    }
    write_json(json_path, content)
    return Exit.OK if all(one.may_be_put_off for one in unplannable) else Exit.VIOLATIONS


def _item_lines(items: list[Item]) -> Iterator[str]:
    """By sheet, with those that are not read at all last."""
    order = {sheet: at for at, sheet in enumerate(dict.fromkeys(item.sheet for item in items))}
    items = sorted(items, key=lambda item: (not item.place, order[item.sheet]))
    for sheet, group in itertools.groupby(items, lambda item: item.sheet):
        if not (own := [item for item in group if item.place]):
            yield f"Sheet {sheet!r} is not read."
            continue
        yield f"Sheet {sheet!r}:"
        width = max(len(item.place) for item in own)
        for item in own:
            words = item.words if item.fate == USED else f"{item.fate} {item.words}".strip()
            yield f"  {item.place:<{width}}  {words}"
