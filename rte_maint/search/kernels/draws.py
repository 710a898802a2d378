"""Random draws from a state's own SplitMix64 stream, so that threads repeat exactly."""

import numpy as np

from rte_maint.compiled.jit import inlined, int64
from rte_maint.search.kernels.state import NOISE_SAMPLES, State

INCREMENT = np.uint64(0x9E3779B97F4A7C15)
FIRST_MIXER = np.uint64(0xBF58476D1CE4E5B9)
SECOND_MIXER = np.uint64(0x94D049BB133111EB)


@inlined
def below(state: State, count: int) -> int:
    """An integer in [0, count), or zero if there is none."""
    bits = np.uint64(state.seed) + INCREMENT
    state.seed = int64(bits)
    bits = (bits ^ (bits >> np.uint64(30))) * FIRST_MIXER
    bits = (bits ^ (bits >> np.uint64(27))) * SECOND_MIXER
    return (int64(bits >> np.uint64(32)) * count) >> 32


@inlined
def uniform(state: State) -> float:
    return below(state, 1 << 30) / (1 << 30)


@inlined
def allowance(state: State) -> float:
    """The largest worsening that the Metropolis rule accepts this time."""
    return state.temperature * state.exponentials[below(state, NOISE_SAMPLES)]
