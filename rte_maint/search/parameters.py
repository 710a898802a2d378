"""The tuning values of the search's plan, and which of them suit an instance."""

from dataclasses import dataclass, field, replace

from rte_maint.search.annealer import MoveShares
from rte_maint.search.breeding import BreedingParameters
from rte_maint.search.cooling import SMOOTHED_COOLING, CoolingParameters, for_hinted, for_smoothed
from rte_maint.search.population import Culling
from rte_maint.search.preparation import Setup

HINTED_BREEDING = BreedingParameters(earlier_rounds=3, founder_sweeps=4.0, reheats=(0.5, 0.9))
SMOOTHED_SHARES = MoveShares(ejections=0.1, ruins=0.01, swaps=0.05)
CROWDED_SHARES = MoveShares(ruins=0.025, swaps=0.2)


@dataclass(frozen=True)
class Tuning:
    """For one instance."""

    cooling: CoolingParameters
    shares: MoveShares
    breeding: BreedingParameters | None
    replica_sweeps: float
    culling: Culling | None = None
    has_squads: bool = True


@dataclass(frozen=True)
class SearchParameters:
    cooling: CoolingParameters = field(default_factory=CoolingParameters)
    smoothed_cooling: CoolingParameters = SMOOTHED_COOLING
    breeding: BreedingParameters = field(default_factory=BreedingParameters)
    most_for_breeding: int = 200
    """Movable interventions. With so few, an annealing is quick, and its outcome mostly luck."""
    breeding_last_lightest: float = 10.0
    """In place of the smoothed cooling's. Heavier weights leave a small instance's last costs
    unsettled."""
    hinted_breeding: BreedingParameters = HINTED_BREEDING
    hinted_breeding_cold: float = 0.04
    """Children have the time to settle the smallest costs too."""
    shares: MoveShares = field(default_factory=MoveShares)
    smoothed_shares: MoveShares = SMOOTHED_SHARES
    crowded_shares: MoveShares = CROWDED_SHARES
    """Moves of several interventions pay less where hints are far off."""
    crowded_closing: float = 0.04
    """A crowded schedule is frozen before the quench."""
    is_smoothed: bool | None = None
    """By default, where it pays."""
    unwatched_share: float = 1e-4
    """Of the objective: what the smoothed search may overlook in one period's calm scenarios."""
    settled_unwatched_share: float = 1e-5
    """The same once breeding has come to a standstill, when speed matters less."""
    first_round_sweeps: int = 100
    round_growth: float = 8.0
    """Each round is this much longer than the last, so that good schedules come early."""
    replica_sweeps: int = 100_000
    """Past this many sweeps in a round, more replicas pay better than slower cooling."""
    smoothed_replica_sweeps: float = 0.3
    """The same for the smoothed search, times the movable interventions to the power of 1.5."""
    smoothed_culling: Culling = field(default_factory=Culling)
    least_for_culling: int = 400
    """Movable interventions. With fewer, a slower warm part gains less than cold selection."""
    most_replicas: int = 128
    """Over all threads. Each change of replica takes the GIL."""
    most_breeding_sweeps: float = 1e7
    """Stands in for a run with no end."""
    least_reserve: float = 0.03
    most_reserve: float = 0.5
    """The share that the last round leaves for repair: as much as the one before needed."""
    repair_effort: float = 6.0
    repair_growth: float = 2.0
    """While no valid schedule is known: repair per unit of annealing, and the rounds' growth."""
    rounds_per_stagnation: float = 3.0
    """A round improves only at its end, so several must fit in the user's patience."""

    def tuning_for(self, setup: Setup, num_running: float) -> Tuning:
        num_movable = len(setup.movable)
        breeds = num_movable <= self.most_for_breeding and not setup.tethered
        if setup.is_smoothed:
            cooling = for_smoothed(self.smoothed_cooling, num_running)
            return Tuning(
                replace(cooling, last_lightest=self.breeding_last_lightest) if breeds else cooling,
                self.smoothed_shares,
                self.breeding if breeds else None,
                self.smoothed_replica_sweeps * num_movable**1.5,
                culling=self.smoothed_culling if num_movable >= self.least_for_culling else None,
            )
        cooling = for_hinted(self.cooling, num_running)
        if breeds:
            cooling = replace(cooling, cold=self.hinted_breeding_cold)
        elif setup.is_crowded:
            cooling = replace(cooling, closing=self.crowded_closing)
        return Tuning(
            cooling,
            self.crowded_shares if setup.is_crowded else self.shares,
            self.hinted_breeding if breeds else None,
            self.replica_sweeps,
            # With hints, a squad ends dearer than its threads would alone where minimums apply.
            has_squads=not setup.annealers[0].state.tables.has_minimums,
        )
