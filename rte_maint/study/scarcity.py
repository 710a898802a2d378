"""Which resources hold a plan back and in which periods, as far as that shows without a run."""

from dataclasses import dataclass, replace

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.board import Board
from rte_maint.instance.evaluation import evaluate_starts
from rte_maint.instance.instance import Instance
from rte_maint.planning.survey import Survey
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.pinning import allowed_options

ADDED = 1.0
MULTIPLIER_STEPS = 400
SLIGHT_WORTH = 1e-6
"""Of the objective. A resource whose multipliers add up to less is taken not to bind."""
NAMED_SHARE = 0.25
"""Of a resource's largest multiplier: periods from here up are named."""


@dataclass(frozen=True, eq=False)
class Scarcity:
    worth: Floats
    """(periods, resources): how much one more unit would matter, on no particular scale."""
    meaning: str
    """What a period with a high `worth` is, in words."""
    idle: frozenset[int] = frozenset()
    """The resources that show no sign of binding, and so need no run."""
    gap: float = 0.0
    """From the plan to a bound that puts no value on those."""

    def dear_periods(self, resource: int) -> list[int]:
        worth = self.worth[:, resource]
        is_dear = (worth > 0) & (worth >= NAMED_SHARE * worth.max())
        return [] if resource in self.idle else np.flatnonzero(is_dear).tolist()


def scarcity_by_usage(instance: Instance, starts: Ints) -> Scarcity:
    """From now on, where less than a unit is left. That rules no resource out."""
    usage = evaluate_starts(instance, starts).usage
    is_full = (usage > 0) & (usage + ADDED > instance.problem.resource_max[:, : usage.shape[1]])
    is_full[: instance.year.now] = False
    return Scarcity(is_full.astype(float), "the plan uses it up")


def scarcity_by_bound(
    instance: Instance, terms: MoveTerms, starts: Ints, seconds: float
) -> Scarcity:
    """From the multipliers of a relaxation: what room for one more job is worth to the bound."""
    from rte_maint.auto.relaxations import Relaxations

    allowed = allowed_options(instance.problem, None)
    board = Board(instance.problem, seconds=seconds, allowed=allowed, terms=terms)
    board.offer(starts)
    worth = Relaxations(board).resource_multipliers(MULTIPLIER_STEPS)[:, : instance.num_resources]
    worth[: instance.year.now] = 0
    scarcity = Scarcity(worth, "the bound's multipliers put most value on it")
    if board.seconds_left == 0:  # Multipliers begin at zero, so one that is still there may rise.
        return scarcity if worth.any() else scarcity_by_usage(instance, starts)
    slight = np.flatnonzero(worth.sum(axis=0) <= SLIGHT_WORTH * abs(board.objective))
    idle = frozenset(slight.tolist()).difference(_blocking(instance, terms, starts))
    return replace(scarcity, idle=idle, gap=max(0.0, board.objective - board.bound))


def _blocking(instance: Instance, terms: MoveTerms, starts: Ints) -> list[int]:
    """The resources that keep some intervention from a cheaper start. Multipliers may miss them."""
    everyone = np.arange(instance.num_interventions)
    survey = Survey(instance, starts, everyone, terms)
    return [
        obstacle.subject
        for outlook in map(survey.outlook, everyone.tolist())
        for obstacle in outlook.obstacles
        if obstacle.kind == "resource_max"
        and obstacle.subject is not None
        and (outlook.changes[obstacle.blocks] < 0).any()
    ]
