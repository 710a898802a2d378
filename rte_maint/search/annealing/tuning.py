"""The few tuning numbers in which the two pricings differ."""

from dataclasses import dataclass

from rte_maint.search.layout.pricings import Pricing


@dataclass(frozen=True)
class Tuning:
    """The defaults are those of the smoothed pricing."""

    reach: float = 1.0
    """Of the smoothing, at first. A share of the hinted excess must be exact, as hints err."""
    ramp: float = 6.0
    """How far the resources' penalties are rounded off at first, in typical workloads."""
    hot_acceptance: float = 0.8
    """The dear interventions begin to settle once this share of their shifts is accepted."""
    full_sweeps: float = 8.0
    """Per intervention. Past this many sweeps, more replicas pay better than slower cooling."""
    race_share: float = 1.0
    """Of the length of a race's round. Hints gain less from the long round that follows."""


TUNINGS = {
    Pricing.SMOOTHED: Tuning(),
    Pricing.HINTED: Tuning(
        reach=0.5, ramp=2.5, hot_acceptance=0.6, full_sweeps=300.0, race_share=0.5
    ),
}
