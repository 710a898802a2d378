"""The work that can never be planned, whatever the rest does."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.wording import listed
from rte_maint.instance.instance import Instance
from rte_maint.planning.obstacles import window_obstacle
from rte_maint.problem.pinning import allowed_options
from rte_maint.problem.problem import RESOURCE_TOLERANCE
from rte_maint.problem.rules import pairs
from rte_maint.problem.rules.chains import Chains, precedences


@dataclass(frozen=True)
class Unplannable:
    """One intervention with no start left, or a chain of links that has no room."""

    interventions: tuple[str, ...]
    message: str
    may_be_put_off: bool = False


def find_unplannable(instance: Instance) -> Iterator[Unplannable]:
    problem, is_blocked = instance.problem, False
    causes = _causes(instance)
    for index, name in enumerate(instance.interventions):
        blocks = {
            words: mask[: problem.num_real_starts[index]] for words, mask in causes[index].items()
        }
        if not blocks or not np.any(list(blocks.values()), axis=0).all():
            continue
        for words in list(blocks):
            rest = [mask for key, mask in blocks.items() if key != words]
            if rest and np.any(rest, axis=0).all():
                del blocks[words]
        may_wait = bool(problem.is_optional[index])
        is_blocked |= not may_wait
        message = f"{name}: every start is blocked by {listed(list(blocks))}"
        yield Unplannable((name,), message + ", so it will be put off" * may_wait, may_wait)
    chains = Chains(problem, allowed_options(problem, None), precedences(problem))
    if not (is_blocked or chains.fit) and (links := chains.culprits(is_cycle_enough=True)):
        names = tuple(dict.fromkeys(name for link in links for name in instance.pair_of(link)))
        sources = listed([instance.rule_of(link).source for link in links], "; ")
        yield Unplannable(names, f"{listed(names)}: their links leave no room ({sources})")


def _causes(instance: Instance) -> list[dict[str, np.ndarray]]:
    """For each intervention, the rules that block some of its starts while nothing else runs."""
    problem = instance.problem
    causes: list[dict[str, np.ndarray]] = [{} for _ in instance.interventions]
    for window in problem.windows:
        obstacle = window_obstacle(instance, window)
        causes[window.intervention][obstacle.words] = obstacle.blocks
    for rule in problem.pair_rules:
        if rule.first == rule.second:
            blocks = pairs.distances(problem, rule, rule.first, {}) > 0
            causes[rule.first][instance.rule_of(rule).source] = blocks
    may_be_over = (
        problem.loads.max(axis=0, initial=0) > problem.resource_max.min(axis=0) + RESOURCE_TOLERANCE
    )
    for resource in np.flatnonzero(may_be_over & problem.is_only_consumed).tolist():
        room = problem.resource_max[problem.cell_period, resource] + RESOURCE_TOLERANCE
        is_over = (
            problem.sum_by_option(
                np.where(problem.loads[problem.cell_load, resource] > room, 1.0, 0.0)
            )
            > 0
        )
        counted = instance.rule_counted_by(resource)
        words = counted.source if counted else f"the maximum of {instance.resources[resource]}"
        for index in np.unique(problem.option_intervention[is_over]).tolist():
            causes[index][words] = is_over[problem.own_options(index)] | causes[index].get(
                words, False
            )
    return causes
