"""The range of temperatures: guessed from the data, and then measured in a pilot annealing."""

from typing import NamedTuple

import numpy as np

from rte_maint.basics.arrays import Floats
from rte_maint.search.layout.spreads import Spreads

HOT_SPREADS = 0.5
"""The hot temperature is guessed as this times the mean spread, and the top one as this times the
largest spread."""
COLD_SPREADS = 0.1
"""The cold temperature is guessed as this times the median spread."""
PILOT_MARGIN = 3.0
"""The pilot looks this many times above the guessed range, and the square of that below. It cannot
tell closer temperatures apart, so this is also the least ratio of hot to cold."""
COLD_ACCEPTANCE = 0.1
"""Little is left to settle once this share of all shifts is accepted."""


class Temperatures(NamedTuple):
    """An annealing begins at the top, and spends most of its time between hot and cold."""

    top: float
    hot: float
    cold: float


class Reading(NamedTuple):
    """What one stage of an annealing saw."""

    temperature: float
    acceptance: Floats
    """(movable interventions,): the share of shifts that changed the start, or NaN if none."""


def guess_range(spreads: Spreads) -> Temperatures:
    fine = _nonzero(spreads.fine if spreads.fine.any() else spreads.whole)
    hot = HOT_SPREADS * float(fine.mean())
    cold = COLD_SPREADS * float(min(np.median(fine), fine.mean()))
    return Temperatures(max(HOT_SPREADS * float(spreads.whole.max()), hot), hot, cold)


def pilot_range(spreads: Spreads) -> Temperatures:
    """The range that the pilot looks at, which is wider than the guess.

    Spreads miss an excess that arises only where many interventions run at once. The swing of the
    risk lists shows it, so the range reaches up to that too.
    """
    top, hot, cold = guess_range(spreads)
    hot = max(PILOT_MARGIN * hot, spreads.swing / 2)
    return Temperatures(max(top, hot), hot, cold / PILOT_MARGIN**2)


def measure_range(readings: list[Reading], spreads: Spreads, hot_acceptance: float) -> Temperatures:
    """The range that the stages of a pilot show. Without enough of them, the guess stands."""
    weights = spreads.fine[spreads.movable]
    hot = _crossing(readings, weights if weights.any() else weights + 1, hot_acceptance)
    cold = _crossing(readings, np.ones_like(weights), COLD_ACCEPTANCE)
    guess = guess_range(spreads)
    if hot is None or cold is None:
        return guess
    return Temperatures(max(guess.top, hot), hot, min(cold, hot / PILOT_MARGIN))


def _crossing(readings: list[Reading], weights: Floats, share: float) -> float | None:
    """The temperature at which the acceptance is this share of the way from its least to its most.

    Ties between starts keep it above zero, and constraints below one.
    """
    temperatures, rates = [], []
    for temperature, acceptance in readings:
        is_tried = ~np.isnan(acceptance)
        if weights[is_tried].any():
            temperatures.append(temperature)
            rates.append(np.average(acceptance[is_tried], weights=weights[is_tried]))
    if not rates or min(rates) == max(rates):
        return None
    # The true rate rises with the temperature, so sorting both evens out the noise.
    level = min(rates) + share * (max(rates) - min(rates))
    return float(np.exp(np.interp(level, np.sort(rates), np.log(np.sort(temperatures)))))


def _nonzero(spreads: Floats) -> Floats:
    return spreads[spreads > 1e-9 * spreads.max()] if spreads.any() else np.ones(1)
